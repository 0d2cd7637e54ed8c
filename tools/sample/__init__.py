"""The sample character, modelled in code as smooth implicit surfaces."""
