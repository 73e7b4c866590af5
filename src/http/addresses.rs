//! The addresses at which a phone may reach the daemon.

use std::net::{IpAddr, SocketAddr};

use schemars::JsonSchema;
use serde::Serialize;
use url::{Host, Url};

use super::App;

/// Interfaces that lead to containers and virtual machines, where no phone is.
const VIRTUAL: [&str; 7] = ["docker", "br-", "veth", "virbr", "vmnet", "vboxnet", "podman"];

/// A place of the dispatcher's page, beside which the phone page is.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
pub struct Address {
    pub url: String,
    /// The network interface that has it, if it is one of this machine's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interface: Option<String>,
}

/// The likeliest first. `page` is where the dispatcher's own browser has found the daemon.
pub fn for_phones(app: &App, page: Option<&Url>) -> Vec<Address> {
    let named = |url: &Url| Address { url: url.to_string(), interface: None };
    if let Some(url) = &app.site.public_url {
        return vec![named(url)];
    }
    // A sandbox may hide them, and then the page asks for `public_url`.
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let interfaces = interfaces.filter(if_addrs::Interface::is_oper_up);
    let interfaces: Vec<_> = interfaces.map(|it| (it.ip(), it.name)).collect();
    let mut addresses = Vec::from_iter(page.filter(|page| !is_loopback(page)).map(named));
    if let Some(https) = app.https.as_ref().filter(|https| !https.address.ip().is_loopback()) {
        let names =
            app.site.allowed_hosts.iter().filter(|name| https.certificates.is_given_for(name));
        addresses.extend(names.map(|name| Address {
            url: format!("https://{name}:{}/", https.address.port()),
            interface: None,
        }));
        addresses.extend(of_listener("https", https.address, &interfaces));
    }
    addresses.extend(of_listener("http", app.http, &interfaces));
    secure_if_any(addresses)
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unspecified(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn of_listener(scheme: &str, bound: SocketAddr, interfaces: &[(IpAddr, String)]) -> Vec<Address> {
    let is_heard = |ip: IpAddr| match (bound.ip(), ip) {
        _ if ip.is_loopback() => false,
        // A link to one of these would have to name the phone's own interface.
        (_, IpAddr::V6(ip)) if ip.is_unicast_link_local() => false,
        (any, ip) if any.is_unspecified() => any.is_ipv6() || ip.is_ipv4(),
        (one, ip) => one == ip,
    };
    let mut heard: Vec<_> = interfaces.iter().filter(|(ip, _)| is_heard(*ip)).collect();
    heard.sort_by_key(|(ip, name)| {
        let is_virtual = VIRTUAL.iter().any(|start| name.starts_with(start));
        (is_virtual, ip.is_ipv6(), !name.starts_with("wl"), !name.starts_with('e'))
    });
    let address = |(ip, name): &(IpAddr, String)| Address {
        url: format!("{scheme}://{}/", SocketAddr::new(*ip, bound.port())),
        interface: Some(name.clone()),
    };
    heard.into_iter().map(address).collect()
}

/// Each once, and none in plain HTTP if there is a better one.
fn secure_if_any(addresses: Vec<Address>) -> Vec<Address> {
    let is_secure = |address: &Address| address.url.starts_with("https:");
    let has_secure = addresses.iter().any(is_secure);
    let mut kept: Vec<Address> = Vec::new();
    for address in addresses.into_iter().filter(|address| is_secure(address) == has_secure) {
        if kept.iter().all(|earlier| earlier.url != address.url) {
            kept.push(address);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_a_laptop(scheme: &str, bound: &str) -> Vec<Address> {
        let interfaces = [
            ("127.0.0.1", "lo"),
            ("172.17.0.1", "docker0"),
            ("10.8.0.2", "tun0"),
            ("fe80::1", "wlan0"),
            ("fd00::5", "wlan0"),
            ("192.168.1.5", "wlan0"),
        ];
        let interfaces = interfaces.map(|(ip, name)| (ip.parse().unwrap(), name.to_owned()));
        of_listener(scheme, bound.parse().unwrap(), &interfaces)
    }

    fn urls(addresses: Vec<Address>) -> Vec<String> {
        addresses.into_iter().map(|address| address.url).collect()
    }

    #[test]
    fn the_wifi_comes_first_and_loopback_never() {
        assert_eq!(
            urls(on_a_laptop("https", "0.0.0.0:1")),
            ["https://192.168.1.5:1/", "https://10.8.0.2:1/", "https://172.17.0.1:1/"]
        );
        assert_eq!(urls(on_a_laptop("https", "[::]:1"))[2], "https://[fd00::5]:1/");
        assert_eq!(urls(on_a_laptop("http", "10.8.0.2:1")), ["http://10.8.0.2:1/"]);
        assert_eq!(on_a_laptop("http", "127.0.0.1:1"), []);
    }

    #[test]
    fn plain_http_is_offered_only_for_want_of_https() {
        let offered = |schemes: &[&str]| {
            let all = schemes.iter().flat_map(|scheme| on_a_laptop(scheme, "10.8.0.2:1"));
            urls(secure_if_any(all.collect()))
        };
        assert_eq!(offered(&["http", "https", "https"]), ["https://10.8.0.2:1/"]);
        assert_eq!(offered(&["http"]), ["http://10.8.0.2:1/"]);
    }
}
