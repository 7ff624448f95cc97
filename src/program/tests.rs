use std::time::Duration;

use clap::Parser;

use super::host::Host;
use super::session::Session;
use super::status::Status;
use super::{Call, Cli, Reply};
use crate::memory::account::{self, Charge};
use crate::program::watch::{Screen, Watch};
use crate::{Control, Stop};

#[test]
fn the_memory_ceiling_holds_while_a_command_winds_up() {
    let control = Control::with_limits(Some(Duration::ZERO), Some(1));
    let watch = Watch {
        control,
        max_memory: Some(1),
        screen: Screen::default(),
        is_prompt: <_>::default(),
    };
    let held = std::hint::black_box(vec![1_u8; 80 << 20]);
    assert_eq!(watch.control.stop(), Some(Stop::Timeout));
    assert!(watch.is_far_over_memory());
    drop(held);
}

fn call(flags: &[&str], work: impl FnOnce(&Session) + Send + 'static) -> Reply {
    let common = Cli::parse_from([&["cpn-check", "examples"], flags].concat()).common;
    let work = |session: &Session, _: &Host| {
        work(session);
        Ok(Status::Holds)
    };
    Call::start(common, Host::default(), work).unwrap().wait(Duration::MAX).unwrap()
}

#[test]
fn a_panic_on_any_thread_of_a_call_is_an_error() {
    let reply = call(&[], |_| _ = rayon::join(|| (), || panic!("on purpose")));
    assert_eq!(reply.code, 2);
    assert_eq!(reply.remarks, [("error", "internal fault, please report it: on purpose".into())]);
    assert_eq!(call(&[], |_| ()).code, 0);
}

#[test]
fn a_call_counts_its_own_threads_and_no_others() {
    let _elsewhere = (std::hint::black_box(vec![1_u8; 16 << 20]), Charge::new(16 << 20));
    let reply = call(&["--max-memory=4M"], |session| {
        assert_eq!(session.watch.control.stop(), None);
        let charge = std::thread::spawn(account::inherit(|| Charge::new(8 << 20))).join();
        assert_eq!(session.watch.control.stop(), Some(Stop::Memory));
        drop(charge);
        assert_eq!(session.watch.control.stop(), None);
    });
    assert_eq!((reply.code, reply.remarks), (0, Vec::new()));
}

#[test]
fn work_that_ignores_its_limits_is_abandoned() {
    let (_never, wait) = std::sync::mpsc::channel::<()>();
    for (reply, stop) in [
        (call(&["--max-memory=1M"], |_| account::charge(1 << 30)), "memory"),
        (call(&[], |_| account::fail()), "memory"),
        (call(&["--timeout=0"], move |_| _ = wait.recv()), "timeout"),
    ] {
        let json: serde_json::Value = serde_json::from_slice(&reply.json).unwrap();
        assert_eq!((reply.code, reply.is_abandoned, &json["stopped"]), (3, true, &stop.into()));
    }
}
