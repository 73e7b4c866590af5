//! A wire between a daemon and its broker, which a test can cut or stall.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

pub struct Relay {
    pub url: String,
    open: Arc<Mutex<Vec<Wire>>>,
}

struct Wire {
    client: TcpStream,
    stalled: Arc<AtomicBool>,
}

impl Relay {
    /// A client that asks for a protocol level above `newest` (4 is MQTT 3.1.1) is refused.
    pub fn to(broker_port: u16, newest: u8) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("mqtt://{}", listener.local_addr().unwrap());
        let relay = Self { url, open: Arc::default() };
        let open = relay.open.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                open.lock().unwrap().extend(pass_on(client, broker_port, newest));
            }
        });
        relay
    }

    pub fn cut(&self) {
        for wire in self.open.lock().unwrap().drain(..) {
            let _ = wire.client.shutdown(Shutdown::Both);
        }
    }

    /// The connections so far stay open and carry nothing more, not even a hang-up. New ones work.
    #[allow(dead_code)]
    pub fn stall(&self) {
        self.open
            .lock()
            .unwrap()
            .iter()
            .for_each(|wire| wire.stalled.store(true, Ordering::SeqCst));
    }
}

fn pass_on(mut client: TcpStream, broker_port: u16, newest: u8) -> Option<Wire> {
    let mut buffer = [0; 1024];
    let length = client.read(&mut buffer).ok()?;
    let connect = &buffer[..length];
    if connect.windows(5).find(|bytes| bytes.starts_with(b"MQTT"))?[4] > newest {
        client.write_all(&[0x20, 2, 0, 1]).ok()?;
        return None;
    }
    let mut broker = TcpStream::connect(("127.0.0.1", broker_port)).ok()?;
    broker.write_all(connect).ok()?;
    let stalled = Arc::<AtomicBool>::default();
    for (from, to) in [(&client, &broker), (&broker, &client)] {
        let (mut from, mut to) = (from.try_clone().ok()?, to.try_clone().ok()?);
        to.set_nodelay(true).ok()?;
        let stalled = stalled.clone();
        std::thread::spawn(move || {
            loop {
                let length = from.read(&mut buffer).unwrap_or(0);
                while stalled.load(Ordering::SeqCst) {
                    std::thread::park();
                }
                if length == 0 || to.write_all(&buffer[..length]).is_err() {
                    break;
                }
            }
            let _ = to.shutdown(Shutdown::Both);
        });
    }
    Some(Wire { client, stalled })
}
