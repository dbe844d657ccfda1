"""What relates the rows of different partitions: groups, order and joins on a cluster."""
