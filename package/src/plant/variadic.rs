//! The logger callback, which FMI 2.0 declares like `printf`.
//!
//! Stable Rust cannot define a variadic function. So a few instructions do what a C compiler does
//! for `va_start`, and pass the `va_list` on as a sixth argument. On each platform here, a
//! `va_list` argument is one pointer. Elsewhere messages keep their placeholders.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};

type Text = *const c_char;

/// The address of a C function `void (void *, char *, int, char *, char *format, ...)`.
pub const LOGGER: *const c_void = logger as *const c_void;

#[cfg_attr(target_env = "msvc", link(name = "legacy_stdio_definitions"))]
unsafe extern "C" {
    fn vsnprintf(buffer: *mut c_char, size: usize, format: Text, list: *mut c_void) -> c_int;
}

unsafe extern "C" fn receive(
    environment: *mut c_void,
    _instance: Text,
    status: c_int,
    _category: Text,
    format: Text,
    list: *mut c_void,
) {
    if format.is_null() {
        return;
    }
    // SAFETY: the standard makes the message a C string.
    let format = unsafe { CStr::from_ptr(format) };
    let mut buffer = [0u8; 2048];
    let mut message = format;
    if !list.is_null() && takes_arguments(format.to_bytes()) {
        // SAFETY: `list` holds the arguments of `format`, and the last byte of the buffer stays 0.
        unsafe { vsnprintf(buffer.as_mut_ptr().cast(), buffer.len() - 1, format.as_ptr(), list) };
        message = CStr::from_bytes_until_nul(&buffer).unwrap_or(format);
    }
    super::log::record(environment.addr(), status, message.to_bytes());
}

/// False for finished text with an undoubled `%`, as in "100% sure", where `printf` would crash.
fn takes_arguments(format: &[u8]) -> bool {
    let mut rest = format.iter().copied();
    while rest.any(|byte| byte == b'%') {
        let conversion = rest.find(|byte| !b"-+#0123456789.*hlLjzt".contains(byte));
        if !conversion.is_some_and(|byte| b"%diouxXfFeEgGaAcsp".contains(&byte)) {
            return false;
        }
    }
    true
}

cfg_select! {
    all(target_arch = "x86_64", unix) => {
        /// System V: the registers go to a save area, and the list after it points there.
        #[unsafe(naked)]
        unsafe extern "C" fn logger() {
            std::arch::naked_asm!(
                "sub rsp, 200",
                "mov [rsp + 40], r9",
                ".irp i, 0, 1, 2, 3, 4, 5, 6, 7",
                "movups [rsp + 48 + 16 * \\i], xmm\\i",
                ".endr",
                "mov dword ptr [rsp + 176], 40", // gp_offset: five arguments are named
                "mov dword ptr [rsp + 180], 48", // fp_offset
                "lea rax, [rsp + 208]",
                "mov [rsp + 184], rax", // overflow_arg_area
                "mov [rsp + 192], rsp", // reg_save_area
                "lea r9, [rsp + 176]",
                "call {receive}",
                "add rsp, 200",
                "ret",
                receive = sym receive,
            )
        }
    }
    all(target_arch = "x86_64", windows) => {
        /// Windows: the format and all that follows it are already in a row on the stack.
        #[unsafe(naked)]
        unsafe extern "C" fn logger() {
            std::arch::naked_asm!(
                "sub rsp, 56",
                "mov rax, [rsp + 96]",
                "mov [rsp + 32], rax",
                "lea rax, [rsp + 104]",
                "mov [rsp + 40], rax",
                "call {receive}",
                "add rsp, 56",
                "ret",
                receive = sym receive,
            )
        }
    }
    all(target_arch = "aarch64", target_vendor = "apple") => {
        /// Apple: the unnamed arguments are already in a row on the stack.
        #[unsafe(naked)]
        unsafe extern "C" fn logger() {
            std::arch::naked_asm!("mov x5, sp", "b {receive}", receive = sym receive)
        }
    }
    all(target_arch = "aarch64", unix) => {
        /// AAPCS64: the registers go to two save areas, and the list points to the end of each.
        #[unsafe(naked)]
        unsafe extern "C" fn logger() {
            std::arch::naked_asm!(
                "stp x29, x30, [sp, #-208]!",
                "mov x29, sp",
                "stp q0, q1, [sp, #48]",
                "stp q2, q3, [sp, #80]",
                "stp q4, q5, [sp, #112]",
                "stp q6, q7, [sp, #144]",
                "str x5, [sp, #184]",
                "stp x6, x7, [sp, #192]",
                "add x9, sp, #208",
                "stp x9, x9, [sp, #16]", // stack, gr_top
                "add x9, sp, #176",
                "str x9, [sp, #32]", // vr_top
                "mov w9, #-24",
                "mov w10, #-128",
                "stp w9, w10, [sp, #40]", // gr_offs, vr_offs
                "add x5, sp, #16",
                "bl {receive}",
                "ldp x29, x30, [sp], #208",
                "ret",
                receive = sym receive,
            )
        }
    }
    _ => {
        unsafe extern "C" fn logger(to: *mut c_void, from: Text, status: c_int, of: Text, text: Text) {
            // SAFETY: the arguments are the FMU's own, and without a list none is expanded.
            unsafe { receive(to, from, status, of, text, std::ptr::null_mut()) }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ptr::null;

    use super::super::log::Log;
    use super::*;

    macro_rules! logged {
        ($($argument:expr),*) => {{
            type Logger = unsafe extern "C" fn(*mut c_void, Text, c_int, Text, Text, ...);
            let log = Log::open();
            // SAFETY: this is the logger's prototype, and each call's arguments fit its format.
            unsafe {
                let logger = std::mem::transmute::<*const c_void, Logger>(LOGGER);
                logger(log.environment(), null(), 1, null(), $($argument),*);
            }
            log.take_warnings().concat()
        }};
    }

    #[test]
    fn arguments_in_registers_and_on_the_stack_are_expanded() {
        let format = c"%d %g %s %g %g %g %d %g %g %g %g %.2f %lld %g %s 5%%".as_ptr();
        let (two, end, big) = (c"two".as_ptr(), c"end".as_ptr(), 1i64 << 40);
        let text =
            logged!(format, -1, 0.5, two, 1.5, 2.5, 3.5, 7, 4.5, 5.5, 6.5, 7.5, 8.5, big, 9.5, end);
        assert_eq!(text, "-1 0.5 two 1.5 2.5 3.5 7 4.5 5.5 6.5 7.5 8.50 1099511627776 9.5 end 5%");
    }

    #[test]
    fn finished_text_stays_as_it_is() {
        for text in [c"100% sure", c"at 100%", c"a %n b"] {
            assert_eq!(logged!(text.as_ptr()), text.to_str().unwrap());
        }
    }
}
