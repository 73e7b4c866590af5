//! The daemon as its users meet it: the real binary, on the embedded broker and on Mosquitto.

/// Runs each `fn(Site)` once on the embedded broker, and on Mosquitto in both versions of MQTT.
macro_rules! on_every_broker {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use crate::support::Site;

            #[test]
            fn embedded() {
                super::$test(Site::embedded());
            }

            #[test]
            fn mqtt_5() {
                super::$test(Site::mosquitto("5"));
            }

            #[test]
            fn mqtt_3() {
                super::$test(Site::mosquitto("3.1.1"));
            }
        }
    )*};
}

mod access;
mod alerts;
#[path = "../common/mod.rs"]
mod common;
mod crashes;
mod demo;
mod dispatch;
mod embedded;
mod link;
mod relay;
mod send;
mod service;
mod settings;
mod support;
