//! C's scalars in memory, and the words that stand for them.

use potok_ir::foreign::CType;

use crate::runtime::Word;

/// The bytes of a scalar, in the low end.
pub fn encoded(ty: &CType, word: Word) -> u128 {
    match ty {
        CType::Float => (f64::from_bits(word) as f32).to_bits().into(),
        CType::LongDouble => extended::from_double(word),
        _ => decoded(ty, word.into()).into(),
    }
}

/// The bytes past the scalar's own do not matter.
pub fn decoded(ty: &CType, bytes: u128) -> Word {
    let word = bytes as Word;
    match *ty {
        CType::Signed(size) => ((word << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as Word,
        CType::Unsigned(size) => word << (64 - 8 * size) >> (64 - 8 * size),
        CType::Float => f64::from(f32::from_bits(word as u32)).to_bits(),
        CType::LongDouble => extended::to_double(bytes),
        _ => word,
    }
}

/// # Safety
/// `address` must be good for reading a scalar of this type.
pub unsafe fn load(ty: &CType, address: *const u8) -> Word {
    let mut bytes = [0; 16];
    // SAFETY: the caller's promise; no scalar has more than sixteen bytes.
    unsafe { address.copy_to_nonoverlapping(bytes.as_mut_ptr(), ty.size().min(16) as usize) };
    decoded(ty, u128::from_le_bytes(bytes))
}

/// # Safety
/// `address` must be good for writing a scalar of this type.
pub unsafe fn store(ty: &CType, address: *mut u8, word: Word) {
    let bytes = encoded(ty, word).to_le_bytes();
    // SAFETY: as in `load`.
    unsafe { address.copy_from_nonoverlapping(bytes.as_ptr(), ty.size().min(16) as usize) };
}

/// The 80-bit reals of the x87, which Rust does not have.
#[cfg(target_arch = "x86_64")]
mod extended {
    use std::arch::asm;

    pub fn from_double(bits: u64) -> u128 {
        let mut bytes = 0_u128;
        // SAFETY: it reads and writes these two locals, and leaves the x87's stack empty.
        unsafe {
            asm!("fld qword ptr [{}]", "fstp tbyte ptr [{}]", in(reg) &raw const bits, in(reg) &raw mut bytes, clobber_abi("C"));
        }
        bytes
    }

    pub fn to_double(bytes: u128) -> u64 {
        let mut bits = 0_u64;
        // SAFETY: as above.
        unsafe {
            asm!("fld tbyte ptr [{}]", "fstp qword ptr [{}]", in(reg) &raw const bytes, in(reg) &raw mut bits, clobber_abi("C"));
        }
        bits
    }
}

/// On other processors, linking refuses a program that has this type.
#[cfg(not(target_arch = "x86_64"))]
mod extended {
    pub fn from_double(bits: u64) -> u128 {
        bits.into()
    }

    pub fn to_double(bytes: u128) -> u64 {
        bytes as u64
    }
}
