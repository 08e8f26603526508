//! Some of the ranks, which talk among themselves while the others do other work.

use std::ops::Range;
use std::sync::Arc;

use super::Transport;

/// Its collective operations are made of messages between two ranks, in a logarithmic number of rounds.
pub struct Team {
    pub all: Arc<dyn Transport>,
    pub members: Range<usize>,
}

impl Transport for Team {
    fn rank(&self) -> usize {
        self.all.rank() - self.members.start
    }

    fn ranks(&self) -> usize {
        self.members.len()
    }

    /// In each round a rank doubles the run of blocks that it has, which begins with its own.
    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
        let (rank, ranks, mut blocks) = (self.rank(), self.ranks(), vec![own.to_vec()]);
        while blocks.len() < ranks {
            let (to, from) = ((rank + ranks - blocks.len()) % ranks, (rank + blocks.len()) % ranks);
            let sent = &blocks[..blocks.len().min(ranks - blocks.len())];
            let lengths: Vec<u8> = sent.iter().flat_map(|block| block.len().to_le_bytes()).collect();
            let mut coming = vec![0; lengths.len()];
            self.exchange(vec![(to, &lengths)], vec![(from, &mut coming)]);
            let coming: Vec<usize> = coming.as_chunks().0.iter().copied().map(usize::from_le_bytes).collect();
            let mut bytes = vec![0; coming.iter().sum()];
            self.exchange(vec![(to, &sent.concat())], vec![(from, &mut bytes)]);
            let mut rest = &bytes[..];
            blocks.extend(coming.into_iter().map(|length| rest.split_off(..length).unwrap_or_default().to_vec()));
        }
        blocks.rotate_right(rank);
        blocks
    }

    /// In each round every rank that has the bytes gives them to one that has not.
    fn broadcast(&self, root: usize, bytes: &mut [u8]) {
        let ranks = self.ranks();
        let (own, at) = ((self.rank() + ranks - root) % ranks, |place: usize| (place + root) % ranks);
        for step in std::iter::successors(Some(1), |step| Some(2 * step)).take_while(|&step| step < ranks) {
            if own < step && own + step < ranks {
                self.exchange(vec![(at(own + step), bytes)], Vec::new());
            } else if (step..2 * step).contains(&own) {
                self.exchange(Vec::new(), vec![(at(own - step), bytes)]);
            }
        }
    }

    fn exchange(&self, mut sends: Vec<(usize, &[u8])>, mut receives: Vec<(usize, &mut [u8])>) {
        sends.iter_mut().for_each(|(rank, _)| *rank += self.members.start);
        receives.iter_mut().for_each(|(rank, _)| *rank += self.members.start);
        self.all.exchange(sends, receives);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, VecDeque};
    use std::sync::{Condvar, Mutex};

    use super::*;

    /// Messages by their sender and receiver.
    type Post = (Mutex<HashMap<(usize, usize), VecDeque<Vec<u8>>>>, Condvar);

    struct Thread(usize, Arc<Post>);

    impl Transport for Thread {
        fn rank(&self) -> usize {
            self.0
        }

        fn ranks(&self) -> usize {
            unreachable!("a team knows its size")
        }

        fn all_gather(&self, _: &[u8]) -> Vec<Vec<u8>> {
            unreachable!("the other ranks take no part")
        }

        fn broadcast(&self, _: usize, _: &mut [u8]) {
            unreachable!("the other ranks take no part")
        }

        fn exchange(&self, sends: Vec<(usize, &[u8])>, receives: Vec<(usize, &mut [u8])>) {
            let (mut post, changed) = (self.1.0.lock().unwrap(), &self.1.1);
            sends.into_iter().for_each(|(to, bytes)| post.entry((self.0, to)).or_default().push_back(bytes.to_vec()));
            changed.notify_all();
            for (from, bytes) in receives {
                post = changed.wait_while(post, |post| post.entry((from, self.0)).or_default().is_empty()).unwrap();
                bytes.copy_from_slice(&post.entry((from, self.0)).or_default().pop_front().unwrap());
            }
        }
    }

    #[test]
    fn teams_of_any_size_gather_and_broadcast() {
        for size in 1..8 {
            let post = Arc::<Post>::default();
            std::thread::scope(|scope| {
                for rank in 0..size {
                    let team = Team { all: Arc::new(Thread(3 + rank, post.clone())), members: 3..3 + size };
                    scope.spawn(move || {
                        let block = |rank: usize| vec![rank as u8; rank];
                        assert_eq!(team.all_gather(&block(rank)), (0..size).map(block).collect::<Vec<_>>());
                        for root in 0..size {
                            let mut bytes = [rank as u8];
                            team.broadcast(root, &mut bytes);
                            assert_eq!(bytes, [root as u8]);
                        }
                    });
                }
            });
        }
    }
}
