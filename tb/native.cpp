// Clocks a Verilated design through a block of beats. native.py makes the blocks and scores the results.
#include <cstring>

#include "Vports.h"

double sc_time_stamp() { return 0; }

namespace {
Vports* top;
const char* inputs;
char* outputs;
int count, sent, received, patience, quiet, tail;

// Cycles after a block's last result, in which an extra one would show.
constexpr int TAIL_CYCLES = 4;

void rise() {
    top->clk = 1;
    top->eval();
    top->clk = 0;
}
}  // namespace

extern "C" {
int input_bytes() { return sizeof top->s_axis_tdata; }
int output_bytes() { return sizeof top->m_axis_tdata; }
int received_count() { return received; }

void start() {
    top = new Vports;
    top->m_axis_tready = top->s_axis_tlast = top->rst = 1;
    for (int cycle = 0; cycle < 4; ++cycle) {
        top->eval();
        rise();
    }
    top->rst = 0;
}

void load(const char* block, char* results, int beats, int cycles_without_result) {
    inputs = block, outputs = results, count = beats, patience = cycles_without_result;
    sent = received = quiet = tail = 0;
}

// Returns whether the block needs more cycles.
int advance(int cycles) {
    while (cycles--) {
        if (quiet++ > patience || received > count || (received == count && tail++ == TAIL_CYCLES)) return 0;
        top->s_axis_tvalid = sent < count;
        if (sent < count) std::memcpy(&top->s_axis_tdata, inputs + sent * input_bytes(), input_bytes());
        top->eval();
        sent += top->s_axis_tvalid && top->s_axis_tready;
        if (top->m_axis_tvalid) {
            if (received < count) std::memcpy(outputs + received * output_bytes(), &top->m_axis_tdata, output_bytes());
            ++received;
            quiet = 0;
        }
        rise();
    }
    return 1;
}
}
