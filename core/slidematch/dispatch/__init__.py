"""Final assignments: rounds whose pairs leave the pool, so that nobody is given out twice."""
