"""JSON and YAML documents: instances, plans, vehicles and traffic."""
