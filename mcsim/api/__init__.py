"""The Python interface, which `mcsim` exports."""
