"""Jobs on songs that run on every core or on a cluster, and that are done only once."""
