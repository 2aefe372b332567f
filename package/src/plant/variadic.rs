//! The logger callback, whose C half is in `variadic.c`.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};

type Text = *const c_char;

unsafe extern "C" {
    #[link_name = "esfmu_logger"]
    pub fn logger(
        environment: *mut c_void,
        instance: Text,
        status: c_int,
        category: Text,
        format: Text,
        ...
    );
}

// SAFETY, for both: `variadic.c` passes a C string that is not null.
#[unsafe(no_mangle)]
unsafe extern "C" fn esfmu_record(environment: *mut c_void, status: c_int, message: Text) {
    super::log::record(environment.addr(), status, unsafe { CStr::from_ptr(message) }.to_bytes());
}

#[unsafe(no_mangle)]
unsafe extern "C" fn esfmu_takes_arguments(format: Text) -> c_int {
    takes_arguments(unsafe { CStr::from_ptr(format) }.to_bytes()).into()
}

/// False for finished text with an undoubled `%`, as in "100% sure", where `printf` would crash.
fn takes_arguments(format: &[u8]) -> bool {
    let mut rest = format.iter().copied();
    while rest.any(|byte| byte == b'%') {
        // A space is a flag only before a width or a precision.
        let mut ahead = rest.clone();
        if ahead.next() == Some(b' ')
            && ahead.next().is_some_and(|byte| b".123456789".contains(&byte))
        {
            rest.next();
        }
        let conversion = rest.find(|byte| !b"-+#0123456789.*hlLjzt".contains(byte));
        if !conversion.is_some_and(|byte| b"%diouxXfFeEgGaAcsp".contains(&byte)) {
            return false;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use std::ptr::null;

    use super::super::log::Log;
    use super::*;

    macro_rules! logged {
        ($($argument:expr),*) => {{
            let mut log = Log::open(Default::default());
            // SAFETY: each call's arguments fit its format.
            unsafe { logger(log.environment(), null(), 1, null(), $($argument),*) };
            log.end_call(None);
            log.take_warnings().remove(0).text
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
    fn a_space_can_be_a_flag() {
        assert_eq!(logged!(c"r =% .1e".as_ptr(), 2.5), "r = 2.5e+00");
    }

    #[test]
    fn finished_text_stays_as_it_is() {
        for text in [c"100% sure", c"at 100%", c"a %n b"] {
            assert_eq!(logged!(text.as_ptr()), text.to_str().unwrap());
        }
    }
}
