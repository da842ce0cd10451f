//! The hashes by which stored files know their equations.

/// FNV-1a of the text without its spaces and line comments. Stored files hold this number, so
/// the recipe must never change.
pub fn of_text(text: &str) -> u64 {
    let code = text
        .lines()
        .flat_map(|line| line.split("//").next()?.split('#').next());
    let letters = code
        .flat_map(str::chars)
        .filter(|letter| !letter.is_whitespace());
    letters.fold(0xcbf2_9ce4_8422_2325, |hash, letter| {
        (hash ^ u64::from(letter)).wrapping_mul(0x0100_0000_01b3)
    })
}
