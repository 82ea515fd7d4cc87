//! Reading and writing models.

use std::ffi::c_char;
use std::fs::{self, File};
use std::io;
use std::mem::MaybeUninit;
use std::path::Path;

use omega_lp::{Parsed, Reader, Warning, Writer};

use crate::arguments::{handle, text};
use crate::call::{Code, Failure, call_with_warnings};
use crate::model::{Model, lock};

/// Reads a model from an MPS or LP file, plain or gzipped. Integer variables become continuous, with a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_read(
    path: *const c_char,
    model: Option<&mut MaybeUninit<*mut Model>>,
) -> Code {
    // SAFETY: the header's contract.
    unsafe { read(path, model, |_| {}) }
}

/// Reads a model as omega_lp_model_read does, but integer variables stay integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_read_integer(
    path: *const c_char,
    model: Option<&mut MaybeUninit<*mut Model>>,
) -> Code {
    // SAFETY: the header's contract.
    unsafe { read(path, model, Parsed::keep_integer_columns) }
}

/// `path` must be null or a C string.
unsafe fn read(
    path: *const c_char,
    model: Option<&mut MaybeUninit<*mut Model>>,
    finish: fn(&mut Parsed),
) -> Code {
    call_with_warnings(|| {
        let model = handle("model", model)?;
        // SAFETY: the caller's promise.
        let path = unsafe { text("path", path) }?;
        let mut parsed =
            Reader::new().read_file(path).map_err(|error| Failure::new(Code::OMEGA_LP_FILE_ERROR, error))?;
        finish(&mut parsed);
        *model = Model::allocate(parsed.model)?;
        Ok(sentences(&parsed.warnings))
    })
}

/// Writes the model to a file, whose name must end in .mps, .lp, .mps.gz or .lp.gz. An existing file is either replaced
/// completely or left unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn omega_lp_model_write(model: *const Model, path: *const c_char) -> Code {
    call_with_warnings(|| {
        // SAFETY: the header's contract.
        let (state, path) = unsafe { (lock(model)?, text("path", path)?) };
        let writer = Writer::for_path(path)
            .ok_or_else(|| Failure::invalid("path must end in .mps, .lp, .mps.gz or .lp.gz"))?;
        match replace(Path::new(path), |file| writer.write(state.warm.model(), file)) {
            Ok(warnings) => Ok(sentences(&warnings)),
            Err(error) => {
                Err(Failure::new(Code::OMEGA_LP_FILE_ERROR, format!("{path} cannot be written: {error}")))
            }
        }
    })
}

/// Fills a new file beside `path`, and renames it once it is whole. A file keeps its permissions, and a link to it stays.
fn replace<T>(path: &Path, fill: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Opened by hand, so that it gets the usual permissions and not private ones.
    let draft = tempfile::Builder::new()
        .prefix(".omega-lp-")
        .make_in(path.with_file_name(""), |draft| File::create_new(draft))?;
    if let Ok(old) = fs::metadata(&path) {
        // A file system without permissions refuses this.
        _ = draft.as_file().set_permissions(old.permissions());
    }
    let outcome = fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(outcome)
}

fn sentences(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}
