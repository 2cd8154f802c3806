"""Two small C kernels that treat several rates at once, one in each lane of the processor's vectors."""
