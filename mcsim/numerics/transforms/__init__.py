"""The Hartley transform, and the long filters that use it."""
