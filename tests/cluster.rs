//! Ensembles over two MPI ranks. Each test starts this binary again under `mpirun`, where only
//! `rank` runs.

use std::ops::ControlFlow;
use std::process::{Command, Output};

use dt_ode::prelude::*;
use dt_ode::{Cluster, Ensemble, ErrorKind};

const SCENE: &str = "DT_ODE_TEST_SCENE";

// Members stop, reach the end or blow up.
dt_ode! {
    struct Growth;
    "param k = 1; u' = k*u^2; u(0) = 1; event half: u = 0.5 => stop; vary k"
}

fn members() -> impl Iterator<Item = Growth> {
    [-3.0, -0.1, 0.2, 0.9, f64::NAN, 0.0, -1.0]
        .map(|k| Growth { k })
        .into_iter()
}

fn describe(ensemble: Ensemble<'_, Growth>) -> Vec<String> {
    let members = ensemble.sample(&[0.5, 1.0, 2.0]).into_iter();
    members
        .map(|member| {
            format!(
                "{member:?} {:?} {} {}",
                member.samples(),
                member.steps(),
                member.sensitivity(0, 0)
            )
        })
        .collect()
}

#[test]
#[ignore = "the other tests run it under mpirun"]
fn rank() {
    let Ok(scene) = std::env::var(SCENE) else {
        return;
    };
    let cluster = Cluster::join().unwrap();
    assert_eq!(cluster.size(), 2);
    let is_odd = cluster.rank() == 1;
    match scene.as_str() {
        "leaves" if is_odd => return,
        "panics" if is_odd => panic!("as the test asks"),
        "exits" if is_odd => std::process::exit(0),
        "differs" if is_odd => drop(
            Ensemble::new(members().skip(1))
                .across(&cluster)
                .final_states(2.0),
        ),
        "cancels" => {
            let hook = |_| {
                if is_odd {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let endless = Ensemble::new(std::iter::repeat(Growth { k: 0.0 }))
                .across(&cluster)
                .progress(hook);
            let error = endless.fold(1.0, None, |error, member| error.or(member.outcome().err()));
            assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Cancelled));
        }
        _ => {}
    }
    assert_eq!(
        describe(Ensemble::new(members()).across(&cluster)),
        describe(Ensemble::new(members()))
    );
    println!("all results agree");
}

/// Now and then `mpirun` itself hangs after its ranks have ended. It is then killed, and tried again.
fn launch(scene: &str) -> (bool, String) {
    let was_killed = |output: &Output| output.status.code().is_none_or(|code| code == 137);
    let Output {
        status,
        stdout,
        stderr,
    } = (0..3)
        .map(|_| launch_once(scene))
        .find(|output| !was_killed(output))
        .expect("the job ends");
    (
        status.success(),
        String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned(),
    )
}

fn launch_once(scene: &str) -> Output {
    Command::new("timeout")
        .args(["--signal=KILL", "30", "mpirun"])
        .args(["-n", "2", "--oversubscribe", "--allow-run-as-root"])
        .args([
            "--mca",
            "btl",
            "self,vader",
            "--mca",
            "oob_tcp_if_include",
            "lo",
        ])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "rank", "--ignored", "--nocapture"])
        .env(SCENE, scene)
        .output()
        .expect("coreutils are installed")
}

#[test]
fn every_rank_gets_the_results_of_one_process() {
    for scene in ["agrees", "cancels"] {
        let (succeeded, output) = launch(scene);
        assert!(
            succeeded && output.matches("all results agree").count() == 2,
            "{output}"
        );
    }
}

#[test]
fn a_rank_that_dies_or_strays_ends_the_job() {
    for (scene, cause) in [
        ("leaves", "rank 1 left"),
        ("panics", "it has panicked"),
        ("exits", "finalize"),
        ("differs", "other members"),
    ] {
        let (succeeded, output) = launch(scene);
        assert!(
            !succeeded && output.contains(cause) && !output.contains("all results agree"),
            "{scene}: {output}"
        );
    }
}
