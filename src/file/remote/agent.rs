//! The HTTP agent, which holds the open connections. Stores with the same settings share one, within one process.

use std::{
    net::IpAddr,
    path::Path,
    sync::{Arc, Mutex, Weak},
    time::Duration,
};

use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

use crate::{
    error::{Context, Result, ensure},
    file::{ForkMark, fork::hold_off_forks},
    sync::lock,
};

/// The most requests that one read makes side by side.
pub(super) const CONNECTIONS: usize = 32;

/// Locked only while forks are held off.
static AGENTS: Mutex<Vec<Weak<Agent>>> = Mutex::new(Vec::new());

#[derive(Clone, PartialEq)]
pub(super) struct Settings {
    pub(super) timeout: Duration,
    /// The PEM text of the authorities to trust, unless they are Mozilla's.
    pub(super) authorities: Option<Vec<u8>>,
    /// Whether to refuse a redirect that leaves TLS.
    pub(super) https_only: bool,
    pub(super) follows_redirects: bool,
    /// Whether to go through the proxy that the environment names, if any.
    pub(super) uses_proxy: bool,
}

pub(super) struct Agent {
    pub(super) http: ureq::Agent,
    settings: Settings,
    /// A forked child must not use its parent's connections: their replies would go to either.
    made: ForkMark,
}

/// An agent that is this process's own whenever it is asked for.
pub(super) struct AgentSlot(Mutex<Arc<Agent>>);

impl AgentSlot {
    pub(super) fn new(settings: &Settings) -> Self {
        let _no_fork = hold_off_forks();
        Self(Mutex::new(shared(settings)))
    }

    pub(super) fn get(&self) -> Arc<Agent> {
        let _no_fork = hold_off_forks();
        let mut agent = lock(&self.0);
        if agent.made.is_inherited() {
            *agent = shared(&agent.settings);
        }
        agent.clone()
    }
}

fn shared(settings: &Settings) -> Arc<Agent> {
    let mut agents = lock(&AGENTS);
    agents.retain(|agent| agent.strong_count() > 0);
    let suits = |agent: &Arc<Agent>| agent.settings == *settings && !agent.made.is_inherited();
    if let Some(known) = agents.iter().filter_map(Weak::upgrade).find(suits) {
        return known;
    }
    let agent = Arc::new(Agent { http: configured(settings), settings: settings.clone(), made: ForkMark::now() });
    agents.push(Arc::downgrade(&agent));
    agent
}

fn configured(settings: &Settings) -> ureq::Agent {
    #[allow(
        deprecated,
        reason = "it lacks post-quantum key exchange, but the provider that has it is a far heavier build"
    )]
    let cryptography = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(cryptography))
        .root_certs(settings.authorities.as_deref().map_or(RootCerts::WebPki, |pem| certificates(pem).into()));
    let timeout = Some(settings.timeout);
    let config = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .https_only(settings.https_only)
        .tls_config(tls.build())
        .user_agent(concat!("meshstore/", env!("CARGO_PKG_VERSION")))
        .max_redirects(if settings.follows_redirects { 10 } else { 0 })
        .max_idle_connections(CONNECTIONS)
        .max_idle_connections_per_host(CONNECTIONS)
        .input_buffer_size(64 << 10)
        .output_buffer_size(32 << 10)
        .timeout_resolve(timeout)
        .timeout_connect(timeout)
        .timeout_send_request(timeout)
        .timeout_recv_response(timeout)
        .timeout_per_read(timeout);
    if settings.uses_proxy { config } else { config.proxy(None) }.build().new_agent()
}

fn certificates(pem: &[u8]) -> Vec<ureq::tls::Certificate<'static>> {
    let certificate = |item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    };
    parse_pem(pem).filter_map(certificate).collect()
}

/// The text of a file of certificate authorities.
pub(super) fn read_authorities(path: &Path) -> Result<Vec<u8>> {
    let place = || format!("the file of certificate authorities, {}", path.display());
    let pem = std::fs::read(path).context(place)?;
    ensure!(!certificates(&pem).is_empty(), Invalid, "{}, holds no certificate in PEM", place());
    Ok(pem)
}

/// Whether `host` is this machine, which no proxy could reach.
pub(super) fn is_loopback(host: &str) -> bool {
    host == "localhost" || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}
