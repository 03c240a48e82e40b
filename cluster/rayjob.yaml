# One run on Kubernetes, on a cluster that KubeRay (1.6 or later) makes for it and then removes.
#   kubectl apply -f cluster/rayjob.yaml
# You provide the image, which is Ray's own with the raysolve wheel installed, and the volume claim
# `raysolve-data`, which holds instances/ and receives results/. Only the head mounts it.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: raysolve
spec:
  entrypoint: raysolve run /data/instances --address auto --workers 16 --time-limit 60 --out /data/results --resume
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 60
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    headGroupSpec:
      serviceType: ClusterIP  # the dashboard is reachable only inside Kubernetes, and only with the token
      enableIngress: false
      rayStartParams:
        num-cpus: "0"  # the driver and the route pool run here, and no search
      template:
        spec:
          securityContext:
            fsGroup: 100  # the group of the image's user, so that it can write the results
          containers:
            - name: head
              image: registry.example.com/raysolve:0.1.0
              env:
                - {name: MALLOC_ARENA_MAX, value: "1"}
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: raysolve-data
    workerGroupSpecs:
      - groupName: search
        replicas: 1
        minReplicas: 1
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: registry.example.com/raysolve:0.1.0
                resources:
                  requests: {cpu: "4", memory: 4Gi}
                  limits: {cpu: "4", memory: 4Gi}
