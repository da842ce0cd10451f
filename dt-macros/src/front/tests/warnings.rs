//! Traps get a warning, and harmless text gets none.

use super::{messages, read_string};

#[track_caller]
fn notices(text: &str) -> String {
    let reading = read_string(text);
    assert_eq!(messages(&reading), [""; 0], "in {text:?}");
    reading.notices.to_string()
}

fn with_slope(slope: &str) -> String {
    notices(&format!("param k = 2, s = 1; u(0) = 1; u' = {slope}\n"))
}

#[test]
fn floor_division_is_pointed_out() {
    for (slope, advice) in [
        ("t // 24", "floor(t/24)"),
        ("-u + k*t // 0.5 - u # days", "floor(k*t/0.5)"),
        ("sin(u)*t/60 // 24", "floor(t/60/24)"),
        ("(t - 1) // (2*k) % 2", "floor((t - 1)/(2*k))"),
        ("t // k; v' = 1", "floor(t/k)"),
        ("u//2", "floor(u/2)"),
    ] {
        assert!(with_slope(slope).contains(advice), "{slope}");
    }
}

#[test]
fn ordinary_comments_are_left_alone() {
    for slope in [
        "t // 24 hours",
        "t // ramp",
        "t // (2)",
        "t // 2. the ramp",
        "t // 0.5*t^2",
        "t // u = t^2/2",
        "t // u",
        "t //",
        "t /// 2",
        "t # 24",
        "t; // 24",
        "t\n// 24",
        "sin(t) // 2",
        "-k // 9.81",
        "2 // 1/s",
        "k*u // 1/s",
    ] {
        assert_eq!(with_slope(slope), "", "{slope}");
    }
}

fn with_event(event: &str) -> String {
    notices(&format!(
        "param lag = 0, late = 1, given; a' = -a; a(0) = 0; y'' = -1; y(0) = 0; y'(0) = 1; {event}"
    ))
}

#[test]
fn an_event_at_the_start_is_pointed_out() {
    for event in [
        "event dose: t = 0 => a = a + 100",
        "event dose: t = 0",
        "event dose: t = lag => a = given",
        "event dose: sin(pi*t/12) = 0 rising => a = a + 100",
        "event refill: a = 0 => a = 100",
        "event kick: y = 0 rising => y' = 2*y'",
        "for i in 0..3 { event dose[i]: t = 12*i => a = a + 1 }",
    ] {
        assert_eq!(with_event(event).matches("at [0]").count(), 1, "{event}");
    }
}

#[test]
fn harmless_events_are_left_alone() {
    for event in [
        "event floor: y = 0 falling => y' = -0.8*y'",
        "event floor: y = 0 => y' = -0.8*y'",
        "event back: y = 0 => stop",
        "event section: y = 0",
        "event strobe: sin(t) = 0 rising",
        "event halve: sin(t) = 0 => a = a/2",
        "event dose: sin(t) = 0 falling => a = 1",
        "event dose: t = late => a = 1",
        "event dose: t = given => a = 1",
    ] {
        assert_eq!(with_event(event), "", "{event}");
    }
}

#[test]
fn a_default_that_stays_behind_is_pointed_out() {
    let system = |rest| {
        notices(&format!(
            "param CL = 2, V = 10; A' = -k*A; A(0) = 1; {rest}"
        ))
    };
    for (rest, advice) in [
        (
            "param k = CL/V; vary CL",
            "`CL`, which is varied: declare `k` with `let`",
        ),
        (
            "let r = CL/V; param k = 2*r; vary V",
            "`V`, which is varied",
        ),
        (
            "param k = CL/V; event a: at 1 => CL = 1",
            "an event assigns",
        ),
        ("unknown m = 1; param k = 2*m; A(1) = 2", "solved for"),
        (
            "let k = w[0]; for i in 0..3 { param w[i] = (i + 1)*V } vary V",
            "`w` with `let`",
        ),
        ("param k = CL; vary CL; event a: at 1 => k = 0", "`k' = 0`"),
    ] {
        let found = system(rest);
        assert!(found.contains(advice), "{rest}: {found}");
        assert_eq!(found.matches("computed once").count(), 1, "{rest}");
    }
    for rest in [
        "param k = CL/V",
        "let k = CL/V; vary CL",
        "param k = CL/V; vary k",
        "param k = CL/V; vary CL, k",
        "param k = CL; event a: at 1 => k = 0, CL = 0",
        "unknown k = CL; A(1) = 2; vary CL",
    ] {
        assert_eq!(system(rest), "", "{rest}");
    }
}

#[test]
fn an_event_on_a_remainder_is_pointed_out() {
    for (event, advice) in [
        ("event d: t % 24 = 8 => a = 1", "every 24 from 8"),
        ("event d: t % 24 = 0 => a = 1", "every 24 from 0"),
        ("event d: late/2 = mod(t, late)", "every late from late/2"),
        (
            "let hour = (t + 1) % given; event d: hour/given = 0.5",
            "every … from …",
        ),
    ] {
        let found = with_event(event);
        assert!(found.contains(advice), "{event}: {found}");
        assert_eq!(found.matches("the event `d`").count(), 1, "{event}");
    }
    for event in [
        "event d: t % 24 = 8 rising",
        "event d: floor(t/24) = 2.5",
        "event d: cos(pi*(t % 2)) = 0",
        "event pulse: t % 1 = y + 0.5",
        "event d: y % 2 = 1",
        "for i in 0..3 { event d[i]: t = 1 + i % 2 }",
    ] {
        assert_eq!(with_event(event), "", "{event}");
    }
}
