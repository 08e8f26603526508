//! Calls a routine whose types are known only at run time, by the System V convention of x86-64.
//!
//! Cranelift has neither `long double` nor the rules for aggregates in registers, so the convention is spelled out
//! here. AArch64 passes scalars in the same way, with two more registers, and Windows by their positions.

use potok_ir::foreign::{CType, Routine};
use smallvec::SmallVec;

use super::memory::{decoded, encoded};
use crate::runtime::Word;

pub const IS_COMPLETE: bool = cfg!(all(target_arch = "x86_64", not(windows)));
/// All arguments are laid out as on the stack, and the first four are then loaded from there.
const IS_POSITIONAL: bool = cfg!(all(target_arch = "x86_64", windows));
const INT_REGISTERS: usize = if IS_COMPLETE { 6 } else { 8 };
const REAL_REGISTERS: usize = 8;
/// Of arguments on the stack.
const MAX_WORDS: u64 = if IS_COMPLETE { 1 << 16 } else { 16 };

/// Why the routine cannot be called on this machine.
pub fn refusal(routine: &Routine) -> Option<String> {
    let is_exotic = |ty: &CType| ty.is_aggregate() || *ty == CType::LongDouble;
    let words = routine.params.iter().fold(0_u64, |sum, ty| sum.saturating_add(ty.size().div_ceil(8)));
    let cause = if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        "foreign calls need an x86-64 or AArch64 processor"
    } else if !IS_COMPLETE && routine.params.iter().chain(&routine.result).any(is_exotic) {
        "records, unions and `long double` are passed by value only under Unix on x86-64"
    } else if words > MAX_WORDS {
        "its arguments are too large for the stack"
    } else {
        return None;
    };
    Some(format!("`{}` cannot be called: {cause}", routine.name))
}

/// Where eight bytes of a value go. Of two classes that share them, the greater wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Real,
    /// Half of a `long double`.
    X87,
    Int,
}

/// `None` for a value that lives in memory.
fn classes(ty: &CType) -> Option<SmallVec<[Class; 2]>> {
    fn mark(ty: &CType, offset: u64, seen: &mut [[bool; 3]; 2]) {
        match ty {
            CType::Struct(_) | CType::Union(_) => ty.members().iter().for_each(|(at, it)| mark(it, offset + at, seen)),
            CType::Array(_, _) if ty.size() == 0 => {}
            CType::Array(it, count) => (0..*count).for_each(|index| mark(it, offset + index * it.size(), seen)),
            CType::LongDouble => seen.iter_mut().for_each(|word| word[Class::X87 as usize] = true),
            _ => seen[offset as usize / 8][if ty.is_real() { Class::Real } else { Class::Int } as usize] = true,
        }
    }
    let (words, mut seen) = (ty.size().div_ceil(8) as usize, [[false; 3]; 2]);
    (words <= 2).then(|| mark(ty, 0, &mut seen))?;
    let class = |word: &[bool; 3]| match word {
        [_, _, true] => Some(Class::Int),
        [true, true, _] => None,
        [_, true, _] => Some(Class::X87),
        _ => Some(Class::Real),
    };
    let classes: SmallVec<[Class; 2]> = seen[..words].iter().map(class).collect::<Option<_>>()?;
    (!classes.contains(&Class::X87) || classes[0] == classes[1]).then_some(classes)
}

#[derive(Default)]
struct Frame {
    ints: SmallVec<[Word; 8]>,
    reals: SmallVec<[Word; 8]>,
    stack: SmallVec<[Word; 16]>,
}

#[derive(Default)]
struct Returned {
    ints: [Word; 2],
    reals: [Word; 2],
    x87: u128,
}

impl Frame {
    fn pass(&mut self, ty: &CType, words: &[Word]) {
        let count = |classes: &[Class], wanted| classes.iter().filter(|&&class| class == wanted).count();
        let fits = |classes: &SmallVec<[Class; 2]>| {
            !IS_POSITIONAL
                && count(classes, Class::X87) == 0
                && self.ints.len() + count(classes, Class::Int) <= INT_REGISTERS
                && self.reals.len() + count(classes, Class::Real) <= REAL_REGISTERS
        };
        let Some(classes) = classes(ty).filter(fits) else {
            self.stack.resize(self.stack.len().next_multiple_of(ty.alignment().div_ceil(8) as usize), 0);
            return self.stack.extend_from_slice(words);
        };
        for (class, &word) in classes.into_iter().zip(words) {
            if class == Class::Int { self.ints.push(word) } else { self.reals.push(word) }
        }
    }
}

/// # Safety
/// `address` must be that of a routine with these types, and `words` the inputs of its step.
pub unsafe fn call(routine: &Routine, address: usize, words: &[Word]) -> Word {
    let (mut frame, target) = (Frame::default(), words.get(routine.params.len()).copied());
    let result = routine.result.as_ref().and_then(|ty| Some((ty, classes(ty)?)));
    frame.ints.extend(target.filter(|_| result.is_none()));
    for (ty, &word) in routine.params.iter().zip(words) {
        let mut content: SmallVec<[Word; 2]> = SmallVec::from_elem(0, ty.size().div_ceil(8) as usize);
        if ty.is_aggregate() {
            // SAFETY: the word is the address of such a value, and `content` has room for it.
            unsafe { (word as *const u8).copy_to_nonoverlapping(content.as_mut_ptr().cast(), ty.size() as usize) };
        } else {
            let bytes = encoded(ty, word);
            content.iter_mut().zip([bytes, bytes >> 64]).for_each(|(word, bytes)| *word = bytes as Word);
        }
        frame.pass(ty, &content);
    }
    let first = result.as_ref().and_then(|(_, classes)| classes.first().copied());
    let is_x87 = first == Some(Class::X87);
    // SAFETY: the caller's promise.
    let returned = unsafe { enter(address, frame, first) };
    let Some((ty, classes)) = result else { return 0 };
    let (mut ints, mut reals, mut bytes) = (returned.ints.into_iter(), returned.reals.into_iter(), returned.x87);
    for (class, shift) in classes.into_iter().filter(|_| !is_x87).zip([0, 64]) {
        bytes |= u128::from(if class == Class::Int { ints.next() } else { reals.next() }.unwrap_or(0)) << shift;
    }
    let Some(target) = target else { return decoded(ty, bytes) };
    // SAFETY: the target has room for the result, which came in registers and so has sixteen bytes at most.
    unsafe { (target as *mut u8).copy_from_nonoverlapping(bytes.to_le_bytes().as_ptr(), ty.size() as usize) };
    0
}

#[cfg(all(target_arch = "x86_64", windows))]
use enter_by_position as enter;

/// The convention of Windows. A routine reads each of its first four arguments from one of two registers, so both get it.
#[cfg(all(target_arch = "x86_64", any(windows, test)))]
unsafe fn enter_by_position(address: usize, Frame { mut stack, .. }: Frame, _: Option<Class>) -> Returned {
    // The routine may use the places of those four.
    stack.resize(stack.len().max(4).next_multiple_of(2), 0);
    let mut returned = Returned::default();
    // SAFETY: the caller's promise. The stack pointer is restored from r12, which the routine preserves.
    unsafe {
        std::arch::asm!(
            "mov r12, rsp",
            "2: push qword ptr [r10 + 8 * r14 - 8]",
            "sub r14, 1",
            "jnz 2b",
            "call r11",
            "mov rsp, r12",
            in("r10") stack.as_ptr(),
            in("r11") address,
            out("r12") _,
            inout("r14") stack.len() => _,
            lateout("rax") returned.ints[0],
            in("rcx") stack[0], in("rdx") stack[1], in("r8") stack[2], in("r9") stack[3],
            inlateout("xmm0") stack[0] => returned.reals[0],
            in("xmm1") stack[1], in("xmm2") stack[2], in("xmm3") stack[3],
            clobber_abi("win64"),
        );
    }
    returned
}

#[cfg(all(target_arch = "x86_64", not(windows)))]
unsafe fn enter(address: usize, mut frame: Frame, result: Option<Class>) -> Returned {
    frame.ints.resize(INT_REGISTERS, 0);
    frame.reals.resize(REAL_REGISTERS, 0);
    // The stack is aligned to sixteen bytes at a call.
    frame.stack.resize(frame.stack.len().next_multiple_of(2), 0);
    let (Frame { ints, reals, stack }, mut returned) = (frame, Returned::default());
    // SAFETY: the caller's promise. The stack pointer is restored from r12, which the routine preserves, as it does r13.
    unsafe {
        std::arch::asm!(
            "mov r12, rsp",
            "2: sub r14, 1",
            "jb 3f",
            "push qword ptr [r10 + 8 * r14]",
            "jmp 2b",
            "3: call r11",
            "mov rsp, r12",
            "test r13, r13",
            "jz 4f",
            "fstp tbyte ptr [r13]",
            "4:",
            in("r10") stack.as_ptr(),
            in("r11") address,
            out("r12") _,
            in("r13") if result == Some(Class::X87) { &raw mut returned.x87 } else { std::ptr::null_mut() },
            inout("r14") stack.len() => _,
            // A variadic routine is told how many registers may hold reals.
            inlateout("rax") REAL_REGISTERS as Word => returned.ints[0],
            in("rdi") ints[0], in("rsi") ints[1], inlateout("rdx") ints[2] => returned.ints[1],
            in("rcx") ints[3], in("r8") ints[4], in("r9") ints[5],
            inlateout("xmm0") reals[0] => returned.reals[0], inlateout("xmm1") reals[1] => returned.reals[1],
            in("xmm2") reals[2], in("xmm3") reals[3], in("xmm4") reals[4],
            in("xmm5") reals[5], in("xmm6") reals[6], in("xmm7") reals[7],
            clobber_abi("C"),
        );
    }
    returned
}

/// A routine ignores the arguments that it does not have, so one type that fills every register serves for any.
#[cfg(not(target_arch = "x86_64"))]
unsafe fn enter(address: usize, frame: Frame, result: Option<Class>) -> Returned {
    let int = |at: usize| frame.ints.get(at).or_else(|| frame.stack.get(at.checked_sub(8)?)).copied().unwrap_or(0);
    let real = |at: usize| f64::from_bits(frame.reals.get(at).copied().unwrap_or(0));
    macro_rules! call {
        ($result:ty; $($real:literal)*; $($int:literal)*) => {{
            // SAFETY: the caller's promise.
            let routine: extern "C" fn($(call!($real f64),)* $(call!($int Word),)*) -> $result =
                unsafe { std::mem::transmute(address) };
            routine($(real($real),)* $(int($int),)*)
        }};
        ($number:literal $ty:ty) => { $ty };
    }
    let word = match result {
        Some(Class::Real) => call!(f64; 0 1 2 3 4 5 6 7; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15).to_bits(),
        _ => call!(Word; 0 1 2 3 4 5 6 7; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15),
    };
    Returned { ints: [word, 0], reals: [word, 0], x87: 0 }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn the_convention_of_windows_passes_scalars_by_position() {
        extern "win64" fn digits(a: i32, b: f64, c: f32, d: i64, e: f64) -> f64 {
            f64::from(a) * 1e4 + b * 1e3 + f64::from(c) * 1e2 + d as f64 * 1e1 + e
        }
        let stack = [1, 2_f64.to_bits(), 3_f32.to_bits().into(), 4, 5_f64.to_bits()].into_iter().collect();
        // SAFETY: these are its arguments.
        let returned =
            unsafe { enter_by_position(digits as *const () as usize, Frame { stack, ..Frame::default() }, None) };
        assert_eq!(f64::from_bits(returned.reals[0]), 12345.0);
    }
}
