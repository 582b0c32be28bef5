//! Inputs and accidents that once lost a file, crashed or hung.
