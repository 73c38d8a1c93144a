// A pipeline that takes a beat every PERIOD cycles, and a queue behind it.
`include "common.vh"

module stream #(parameter LATENCY = 1, PERIOD = 1, DEPTH = 2, PHASE = 0, parameter [8*40:1] FAULT = "") (
    input clk, `RESET,
    input [15:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast, output s_axis_tready,
    output [7:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, input m_axis_tready
);
    reg [LATENCY-1:0] valid = 0;
    reg [6:0] stages [0:LATENCY-1], queue [0:DEPTH-1];
    reg saw_ready = 0;
    integer head = 0, queued = 0, inside_it = 0, rest = 0, stalled = 0, idle = 0, i;

    wire takes = s_axis_tvalid && s_axis_tready, leaves = m_axis_tvalid && m_axis_tready;
    wire gives = leaves || FAULT == "times out" && stalled == 1500;
    wire [5:0] value = `CONVERTED(s_axis_tdata[7:0], s_axis_tdata[15:8]);
    wire [6:0] beat = {s_axis_tlast || FAULT == "tlast stuck", value};
    wire [6:0] oldest = FAULT == "reads late" && valid == 1 && !s_axis_tvalid ? {stages[0][6], value} : stages[0];

    assign s_axis_tready = rest == 0 && (inside_it < DEPTH || FAULT == "never full");
    assign m_axis_tvalid = queued > 0 && (saw_ready || FAULT != "waits for ready")
        || FAULT == "valid in reset" && `IN_RESET;
    assign {m_axis_tlast, m_axis_tdata[5:0]} = queue[head];
    assign m_axis_tdata[7:6] = 0;

    `CLOCKED begin
        valid <= valid << 1 | (takes && !(FAULT == "falls asleep" && idle > 2000));
        stages[0] <= beat;
        for (i = 1; i < LATENCY; i = i + 1) stages[i] <= i == 1 ? oldest : stages[i-1];
        if (valid[LATENCY-1]) queue[(head + queued) % DEPTH] <= LATENCY == 1 ? oldest : stages[LATENCY-1];
        head <= (head + gives) % DEPTH;
        queued <= queued + valid[LATENCY-1] - gives;
        inside_it <= inside_it + takes - gives;
        rest <= takes ? PERIOD - 1 : rest - (rest > 0);
        stalled <= m_axis_tvalid && !gives ? stalled + 1 : 0;
        idle <= takes ? 0 : idle + 1;
        saw_ready <= m_axis_tready || m_axis_tvalid;
        if (`IN_RESET) begin
            {valid, inside_it, rest, stalled, idle} <= 0;
            if (FAULT == "a stage survives") valid[PHASE] <= valid[PHASE];
            if (FAULT == "input beats reset") valid[0] <= takes;
            if (FAULT != "a result survives") queued <= 0;
            if (FAULT == "ready beats reset" && m_axis_tready && stalled > 0) queued <= queued;
        end
    end
endmodule
