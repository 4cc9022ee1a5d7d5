//! What keeps a BDD within the memory and the stack.

/// A BDD outgrew its limit of nodes or of steps.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

/// Runs something that recurses once for each level of a BDD, on a stack that is deep enough.
pub fn with_stack<T>(levels: usize, run: impl FnOnce() -> T) -> T {
    let bytes = (1 << 18) + 1024 * levels;
    stacker::maybe_grow(bytes, bytes, run)
}
