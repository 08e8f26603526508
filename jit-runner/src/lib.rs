//! The JIT compiler, run-time library and live worker of Potok.
