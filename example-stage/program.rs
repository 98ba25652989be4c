//! The stage as a program. In a crate of your own this is `src/main.rs`. Here it is no target, so
//! that `cargo install --git` finds one program in the repository.

fn main() -> std::io::Result<()> {
    let stage = pbis_stage_textbook::Textbook;
    pbis_plugin_api::wire::serve(&stage, std::io::stdin(), std::io::stdout())
}
