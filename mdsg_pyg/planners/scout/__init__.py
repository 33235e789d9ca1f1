"""`scout` and `scout-net`: each UAV looks for those whom nobody has heard from. docs/onboard.md explains them."""
