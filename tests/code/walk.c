/* Walks through the supervisor T at random, and prints a checksum of what was enabled on the way.
   It runs on the host and on an 8-bit AVR, whose `int` has 16 bits. */
#include "T.h"

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static void put(char letter) {
  UCSR0B = 1 << TXEN0;
  while (!(UCSR0A & (1 << UDRE0))) {
  }
  UDR0 = (uint8_t)letter;
}

/* The simulator ends when nothing can wake the processor. */
static void halt(void) {
  cli();
  sleep_enable();
  sleep_cpu();
}
#else
#include <stdio.h>

static void put(char letter) { putchar(letter); }
static void halt(void) {}
#endif

int main(void) {
  T_state state;
  uint32_t sum = 1;
  T_init(&state);
  for (int step = 0; step < 300; step++) {
    for (int event = 0; event < (int)T_EVENT_COUNT; event++) {
      sum = sum * UINT32_C(1664525) + UINT32_C(1013904223) + T_enabled(&state, (T_event)event);
    }
    T_step(&state, (T_event)((sum >> 16) % T_EVENT_COUNT));
  }
  put('=');
  for (int digit = 0; digit < 8; digit++) {
    put("0123456789abcdef"[(sum >> (4 * digit)) & 15]);
  }
  put('\n');
  halt();
  return 0;
}
