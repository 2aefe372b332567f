//! Sends finished messages to the importer's logger, without allocating.

use std::ffi::{CStr, CString};
use std::fmt::{self, Display, Write};

use super::types::*;
use crate::model::LOG_CATEGORIES;

/// Longer messages are cut. Importers' own buffers are seldom larger.
const MESSAGE_BYTES: usize = 1000;

/// In the order of [`LOG_CATEGORIES`].
#[derive(Clone, Copy)]
pub enum Category {
    Error,
    Warning,
    Design,
}

pub struct Logger {
    callback: fmi2CallbackLogger,
    environment: fmi2ComponentEnvironment,
    instance_name: CString,
    /// Errors and warnings are sent whatever the importer asks: they are not debug output.
    pub logs_design: bool,
}

impl Logger {
    /// Copies what it needs, for some importers free their callbacks' structure early.
    pub fn new(functions: &fmi2CallbackFunctions, instance_name: &CStr, logs_design: bool) -> Self {
        let (callback, environment) = (functions.logger, functions.componentEnvironment);
        Self { callback, environment, instance_name: instance_name.into(), logs_design }
    }

    #[cold]
    pub fn log(&self, category: Category, message: impl Display) {
        let status = match category {
            Category::Error => fmi2Error,
            Category::Warning => fmi2Warning,
            Category::Design if self.logs_design => fmi2OK,
            Category::Design => return,
        };
        let Some(callback) = self.callback else { return };
        let (category, message) =
            (Text::new(LOG_CATEGORIES[category as usize].0), Text::new(message));
        // SAFETY: the importer gave this callback for this, and the format asks for no arguments.
        unsafe {
            callback(
                self.environment,
                self.instance_name.as_ptr(),
                status,
                category.as_ptr(),
                message.as_ptr(),
            )
        }
    }
}

/// A C string that the importer will show as it is. The logger's message is a printf format in which
/// `#` also marks a value reference, so both `%` and `#` are doubled.
struct Text {
    bytes: [u8; MESSAGE_BYTES + 1],
    length: usize,
}

impl Text {
    fn new(content: impl Display) -> Self {
        let mut text = Self { bytes: [0; MESSAGE_BYTES + 1], length: 0 };
        // The only error is a full buffer, and what fitted is still worth sending.
        let _ = write!(text, "{content}");
        text
    }

    fn as_ptr(&self) -> fmi2String {
        self.bytes.as_ptr().cast()
    }
}

impl Write for Text {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for c in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
            let copies = if matches!(c, '%' | '#') { 2 } else { 1 };
            if self.length + copies * c.len_utf8() > MESSAGE_BYTES {
                return Err(fmt::Error);
            }
            for _ in 0..copies {
                self.length += c.encode_utf8(&mut self.bytes[self.length..]).len();
            }
        }
        Ok(())
    }
}
