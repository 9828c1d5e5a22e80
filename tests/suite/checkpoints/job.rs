//! A parallel job whose ranks are threads, and whose writes can be counted, failed and held up.

use std::{
    fs::File,
    io::{Seek, SeekFrom, Write},
    path::Path,
    sync::{
        Arc,
        mpsc::{Receiver, Sender, channel},
    },
    thread,
};

use meshstore::{Communicator, Error, ErrorKind, Model, Result, SharedFile};

use crate::stores::{T, field, part};

/// Is told the offset and the length of each write before it happens, and may fail it.
type BeforeWrite = Arc<dyn Fn(u64, usize) -> Result<()> + Send + Sync>;

/// A rank's end of the channels. When it is dropped the rank is dead, and whoever waits for it gets an error.
pub(crate) struct Rank {
    pub(crate) number: usize,
    size: usize,
    /// To rank 0, or from there to every other rank.
    senders: Vec<Sender<Vec<u8>>>,
    receivers: Vec<Receiver<Vec<u8>>>,
    /// The collective calls so far.
    pub(crate) calls: usize,
    /// The call from which on nothing reaches this rank or comes from it.
    pub(crate) cut_off_at: Option<usize>,
    /// The call whose outgoing message gets a bit flipped.
    pub(crate) garble_at: Option<usize>,
    pub(crate) bytes_sent: usize,
    /// If set, the rank writes through a file of its own.
    pub(crate) before_write: Option<BeforeWrite>,
}

fn gone() -> Error {
    Error::new(ErrorKind::Io, "a rank is gone")
}

impl Rank {
    fn begin_call(&mut self) -> Result<()> {
        self.calls += 1;
        if self.cut_off_at.is_some_and(|call| call < self.calls) { Err(gone()) } else { Ok(()) }
    }
}

impl Communicator for Rank {
    fn rank(&self) -> usize {
        self.number
    }

    fn size(&self) -> usize {
        self.size
    }

    fn gather(&mut self, mut message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        if self.garble_at == Some(self.calls) {
            let middle = message.len() / 2;
            message[middle] ^= 4;
        }
        self.begin_call()?;
        self.bytes_sent += message.len();
        if self.number != 0 {
            return self.senders[0].send(message).map(|()| Vec::new()).map_err(|_| gone());
        }
        let others = self.receivers.iter().map(|receiver| receiver.recv().map_err(|_| gone()));
        [Ok(message)].into_iter().chain(others).collect()
    }

    fn scatter(&mut self, mut messages: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        self.begin_call()?;
        if self.number != 0 {
            return self.receivers[0].recv().map_err(|_| gone());
        }
        for (sender, message) in self.senders.iter().zip(messages.drain(1..)) {
            let _ = sender.send(message);
        }
        Ok(messages.remove(0))
    }

    fn open_file(&mut self, path: &Path) -> Result<Option<Box<dyn SharedFile>>> {
        let Some(before_write) = self.before_write.clone() else { return Ok(None) };
        Ok(Some(Box::new(WatchedFile { file: File::options().write(true).open(path)?, before_write })))
    }
}

struct WatchedFile {
    file: File,
    before_write: BeforeWrite,
}

impl SharedFile for WatchedFile {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        (self.before_write)(offset, bytes.len())?;
        self.file.seek(SeekFrom::Start(offset))?;
        Ok(self.file.write_all(bytes)?)
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.file.sync_data()?)
    }
}

/// Runs `program` on every rank, and gives what each returned.
pub(crate) fn run<T: Send>(size: usize, program: impl Fn(&mut Rank) -> T + Sync) -> Vec<T> {
    let new_rank = |number| Rank {
        number,
        size,
        senders: Vec::new(),
        receivers: Vec::new(),
        calls: 0,
        cut_off_at: None,
        garble_at: None,
        bytes_sent: 0,
        before_write: None,
    };
    let mut ranks: Vec<_> = (0..size).map(new_rank).collect();
    for other in 1..size {
        for [from, to] in [[0, other], [other, 0]] {
            let (sender, receiver) = channel();
            ranks[from].senders.push(sender);
            ranks[to].receivers.push(receiver);
        }
    }
    thread::scope(|scope| {
        let program = &program;
        let threads: Vec<_> = ranks.into_iter().map(|mut rank| scope.spawn(move || program(&mut rank))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

pub(crate) fn piece_name(piece: usize) -> String {
    format!("piece-{piece}")
}

/// A model of one piece. All pieces of a size have the same connectivity, and points of their own.
pub(crate) fn mesh(piece: usize, nodes: usize) -> Model {
    let mut model = Model::new();
    model.add_part(part(&piece_name(piece), nodes, piece as u64)).unwrap();
    model
}

/// Values that no other piece or time has.
pub(crate) fn values(name: &str, nodes: usize, time: u64) -> Vec<f64> {
    field(nodes, (time + 1) << 12 | name.trim_start_matches("piece-").parse::<u64>().unwrap())
}

/// Adds a step with values on every piece.
pub(crate) fn advance(model: &mut Model, time: u64) {
    let assembly = model.assembly().unwrap();
    let mut step = model.add_step(time as f64).unwrap();
    for name in assembly.part_names() {
        step.set(T, name, values(name, assembly.part(name).unwrap().points().len(), time)).unwrap();
    }
}

/// The times of the model's steps, each of which is checked to have the right values on that many pieces.
pub(crate) fn checked_times(model: &Model, pieces: usize) -> Vec<u64> {
    let mut times = Vec::new();
    for step in model.steps().iter() {
        let step = step.unwrap();
        let time = step.time() as u64;
        for name in (0..pieces).map(piece_name) {
            let nodes = step.assembly().unwrap().part(&name).unwrap().points().len();
            assert!(*step.view(T, &name).unwrap() == values(&name, nodes, time), "{name} at time {time}");
        }
        times.push(time);
    }
    times
}
