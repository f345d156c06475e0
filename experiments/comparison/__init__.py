"""When do the equations mislead? Individual boats and farms against the aggregate, on common random numbers."""
