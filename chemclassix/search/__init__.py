"""One class per distance behind one protocol, and the kernels that search them."""
