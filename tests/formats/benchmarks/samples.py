"""Small files of each family. The places are corners of a 3-4-5 triangle, so that costs are easy to check."""

HEAD = """NAME: rich
TYPE: {kind}
DIMENSION: 4
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
4 0 40
DEMAND_SECTION
1 0
2 {second}
3 5
4 5
"""
MIXED = (
    HEAD.format(kind="HFVRP", second=5)
    + """CAPACITY_SECTION
1 5
2 10
3 5
VEHICLES_FIXED_COST_SECTION
1 1000
2 2500
3 1000
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 50
2 120
3 50
"""
)
DEPOTS = (
    HEAD.format(kind="MDVRPTW", second=0)
    + """CAPACITY: 10
VEHICLES_MAX_DURATION: 130
TIME_WINDOW_SECTION
1 0 1000
2 0 1000
3 200 210
4 240 500
VEHICLES_DEPOT_SECTION
1 1
2 2
3 2
DEPOT_SECTION
1
2
"""
)
TRIPS = (
    HEAD.format(kind="MTVRPTWR", second=5)
    + """CAPACITY: 10
RELEASE_TIME_SECTION
1 0
2 0
3 100
4 0
VEHICLES_RELOAD_DEPOT_SECTION
1 1
2 1
3 1
"""
)
PRIZES = HEAD.format(kind="PCVRPTW", second=5) + "CAPACITY: 10\nPRIZE_SECTION\n1 0\n2 0\n3 7\n4 9\n"
SITES = (
    HEAD.format(kind="SDVRPTW", second=5)
    + "CAPACITY: 15\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 2 3 4\n3 2 4\n"
)
SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 500.0 0.0
S0 f 0.0 0.0 0.0 0.0 500.0 0.0
S1 f 30.0 0.0 0.0 0.0 500.0 0.0
C1 c 30.0 40.0 10.0 0.0 300.0 10.0
C2 c 0.0 40.0 10.0 0.0 300.0 10.0

Q Vehicle fuel tank capacity /220.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /2.0/
g inverse refueling rate /1.5/
v average Velocity /0.5/
"""
WCCI = """Name: A test
TYPE: EVRP
OPTIMAL_VALUE: 0
VEHICLES: 1
DIMENSION: 3
STATIONS: 1
CAPACITY: 10
ENERGY_CAPACITY: 132
ENERGY_CONSUMPTION: 1.20
EDGE_WEIGHT_FORMAT: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 40
3 0 40
4 30 0
DEMAND_SECTION
1 0
2 5
3 5
STATIONS_COORD_SECTION
4
DEPOT_SECTION
1
-1
EOF"""


def _function(name, *points):
    point = "<breakpoint><battery_level>{}</battery_level><charging_time>{}</charging_time></breakpoint>"
    return f'<function cs_type="{name}">' + "\n".join(point.format(*each) for each in points) + "</function>"


MONTOYA = f"""<?xml version="1.0" encoding="UTF-8"?>
<instance><info><name>corners</name></info>
<network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy></node>
<node id="1" type="1"><cx>30</cx><cy>40</cy></node>
<node id="2" type="1"><cx>0</cx><cy>40</cy></node>
<node id="3" type="2"><cx>30</cx><cy>0</cy><custom><cs_type>slow</cs_type></custom></node>
</nodes><euclidean/><decimals>14</decimals></network>
<fleet><vehicle_profile type="0"><departure_node>0</departure_node><arrival_node>0</arrival_node>
<max_travel_time>10</max_travel_time><speed_factor>40</speed_factor>
<custom><consumption_rate>100</consumption_rate><battery_capacity>12000</battery_capacity>
<charging_functions>
{_function("slow", (0, 0), (10000, 1), (12000, 2))}
{_function("fast", (0, 0), (12000, 0.5))}
</charging_functions></custom></vehicle_profile></fleet>
<requests>
<request id="1" node="1"><service_time>0.5</service_time></request>
<request id="2" node="2"><service_time>0.25</service_time></request>
</requests></instance>
"""

LI_LIM = """2\t10\t1\r
0\t0\t0\t0\t0\t500\t0\t0\t0\r
1\t30\t40\t-6\t0\t300\t5\t2\t0\r
2\t30\t0\t6\t40\t90\t5\t0\t1\r
3\t0\t1\t7\t0\t400\t5\t0\t4\r
4\t1\t1\t-7\t0\t400\t5\t3\t0\r
"""

SARTORI = """NAME: town-n2-1
LOCATION: Nowhere
TYPE: PDPTW
SIZE: 3
ROUTE-TIME: 240
TIME-WINDOW: 60
CAPACITY: 50
NODES
0 41.40 2.17 0 0 240 0 0 0
1 41.41 2.18 20 30 90 5 0 2
2 41.42 2.16 -20 60 120 5 1 0
EDGES
0 4 9
5 0 7
8 6 0
EOF"""
