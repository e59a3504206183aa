"""The smallest fleet that meets a service target."""
