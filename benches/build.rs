//! Turns the texts in `systems/`, which heyoka's side reads too, into the macro `for_each_system!`.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Names the systems to compile, with commas between. Without it, all are compiled.
const ONLY: &str = "DT_BENCH_ONLY";

struct System {
    name: String,
    text: String,
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=systems");
    println!("cargo::rerun-if-env-changed={ONLY}");
    let (main, unseen) = (read_folder("systems/main")?, read_folder("systems/unseen")?);
    let pick = |names: &[&str], edit: fn(&str) -> String| -> Vec<System> {
        main.iter()
            .filter(|system| names.contains(&system.name.as_str()))
            .map(|system| System {
                name: system.name.clone(),
                text: edit(&system.text),
            })
            .collect()
    };
    let with_functions = [
        "pendulum",
        "kepler",
        "three_body",
        "double_pendulum",
        "morris_lecar",
        "outer_planets",
    ];
    let small = [
        "pendulum",
        "lorenz",
        "van_der_pol",
        "henon_heiles",
        "kepler",
        "three_body",
        "double_pendulum",
        "morris_lecar",
    ];
    let ten = [small.as_slice(), &["lorenz96", "outer_planets"]].concat();

    let arms = [
        arm("main", &main)?,
        arm("unseen", &unseen)?,
        arm("ten", &pick(&ten, str::to_owned))?,
        arm(
            "bell",
            &pick(&with_functions, |text| format!("{text}compose = bell")),
        )?,
        arm("scaled", &pick(&small, scale_initial_values))?,
        arm("without_section", &pick(&["henon_heiles"], str::to_owned))?,
        arm(
            "with_section",
            &pick(&["henon_heiles"], |text| {
                format!("{text}event section: x = 0 rising")
            }),
        )?,
        arm(
            "varied",
            &pick(&["three_body"], |text| format!("{text}vary x, y, px, py")),
        )?,
        arm(
            "double_double",
            &pick(&["pendulum", "kepler"], str::to_owned),
        )?,
        arm("mpfr", &pick(&["lorenz"], str::to_owned))?,
    ];
    let code = format!(
        "/// `for_each_system!(list, |name, System| …)` declares each system of a list in turn, and\n\
         /// runs the body with its name and type. `System<T>` makes the type generic.\n\
         #[macro_export]\nmacro_rules! for_each_system {{\n{}}}\n",
        arms.concat()
    );
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("systems.rs"),
        code,
    )?)
}

fn read_folder(folder: &str) -> Result<Vec<System>> {
    let only = env::var(ONLY).ok();
    let mut systems = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let wanted = only
            .as_ref()
            .is_none_or(|only| only.split(',').any(|wanted| wanted == name));
        if wanted && path.extension().is_some_and(|extension| extension == "ode") {
            systems.push(System {
                name,
                text: fs::read_to_string(&path)?,
            });
        }
    }
    systems.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(systems)
}

/// Multiplies every initial value by a new parameter, `scale`.
fn scale_initial_values(text: &str) -> String {
    let statements =
        text.split([';', '\n'])
            .map(|statement| match statement.split_once("(0) = ") {
                Some((state, value)) => format!("{state}(0) = scale*({value})\n"),
                None => format!("{statement}\n"),
            });
    statements.chain(["param scale = 1".to_owned()]).collect()
}

fn arm(list: &str, systems: &[System]) -> Result<String> {
    let mut code =
        format!("({list}, |$name:ident, $system:ident $(<$number:ident>)?| $body:expr) => {{\n");
    for System { name, text } in systems {
        // Each type bears its problem's name, to be told apart in a profile.
        let title: String = name
            .split('_')
            .map(|word| word[..1].to_uppercase() + &word[1..])
            .collect();
        writeln!(
            code,
            "{{
                ::dt_ode::prelude::dt_ode!(struct {title} $(<$number>)?; {text:?});
                type $system $(<$number>)? = {title} $(<$number>)?;
                let $name = {name:?};
                $body;
            }}"
        )?;
    }
    Ok(code + "};\n")
}
