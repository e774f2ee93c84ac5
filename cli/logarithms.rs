//! The two functions that a search program would otherwise load the C maths library for.
//!
//! Only the ranking of names uses them, but the loading would add a tenth to every rare query.

// SAFETY: it replaces the C function of this name, with the same signature and meaning.
#[unsafe(no_mangle)]
extern "C" fn logf(x: f32) -> f32 {
    libm::logf(x)
}

// SAFETY: as above.
#[unsafe(no_mangle)]
extern "C" fn log2f(x: f32) -> f32 {
    libm::log2f(x)
}
