"""The cocotb tests, and the plan that ties them to coverage. Start with `sequences`."""
