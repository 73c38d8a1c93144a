"""`--export`: the bench as a folder that runs with cocotb's own tools."""
