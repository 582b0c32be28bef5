/* Runs the controller T on the inputs of a file that `--vectors` wrote, and prints that file again
   with the outputs that the code gives. T must have no output with `safe hold`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "T.h"

int main(void) {
  T_controller plc;
  T_inputs inputs;
  char line[1024];
  unsigned long last = 0;
  memset(&inputs, 0, sizeof inputs);
  T_power_on(&plc);
  if (!fgets(line, sizeof line, stdin)) {
    return 1;
  }
  fputs(line, stdout);
  while (fgets(line, sizeof line, stdin)) {
    char *cells;
    const unsigned long now = strtoul(line, &cells, 10);
    for (int index = 0; index < T_INPUT_COUNT; index++) {
      *(bool *)((char *)&inputs + T_input_table[index].offset) = cells[3 + 2 * index] == '1';
    }
    if (cells[1] == '1') {
      T_power_on(&plc);
    } else {
      T_scan(&plc, &inputs, (uint32_t)(now - last));
    }
    last = now;
    printf("%lu%.*s", now, 2 + 2 * T_INPUT_COUNT, cells);
    for (int index = 0; index < T_OUTPUT_COUNT; index++) {
      printf(",%d", *(const bool *)((const char *)&plc.outputs + T_output_table[index].offset));
    }
    printf(",%d\n", plc.fault != T_NO_FAULT);
  }
  return 0;
}
