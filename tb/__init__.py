"""The cocotb bench. It knows the model and a description of the ports, never the converters."""
