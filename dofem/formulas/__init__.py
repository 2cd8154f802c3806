"""Users' expressions: parsing them, finding their jumps and peaks, and integrating them."""
