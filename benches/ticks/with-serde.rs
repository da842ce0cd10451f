//! The crate whose first build ours is measured against.

#[derive(serde::Serialize, serde::Deserialize)]
struct Point {
    x: f64,
}

fn main() -> serde_json::Result<()> {
    let point: Point = serde_json::from_str(r#"{ "x": 1.5 }"#)?;
    println!("{}", serde_json::to_string(&point)?);
    Ok(())
}
