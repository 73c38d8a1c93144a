"""The cocotb tests, and the plan that ties them to coverage. `suite` registers what `sequences` sends."""
