//! Differential equations in a macro, compiled to a fast and careful Taylor solver.
#![no_std]
