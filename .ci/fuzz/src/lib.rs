//! What every fuzz target does: any input must give a model or an error.

use pbis::Loader;
use pbis::api::Control;

/// Reads `data` in the format of this name, and then in the format that its content suggests.
pub fn read(format: &str, data: &[u8]) {
    let mut control = Control::default();
    // With these limits, an allocation that the fuzzer objects to is one that no reader checked.
    (control.limits.states, control.limits.memory) = (100_000, 32 << 20);
    for format in [Some(format), None] {
        let mut loader = Loader::new(&control);
        if let Some(format) = format {
            loader.format(format).expect("each target names a format");
        }
        if loader.marking_label("marked").bytes("input", data, None).is_ok() {
            drop(loader.finish());
        }
    }
}
