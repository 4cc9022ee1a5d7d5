/// It keeps freed pages, where the system's allocator faults them in again as each large table
/// grows.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    freeboard::command_line()
}
