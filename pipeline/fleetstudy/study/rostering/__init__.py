"""The cheapest roster that meets a service target."""
