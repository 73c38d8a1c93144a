`define RANGE 2431
