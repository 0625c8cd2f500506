//! No filter but the lengths. Short members are compared with a probe many at once, one in each vector lane.

use std::ops::Range;

use cpu_kernels::select::set_bits;

use crate::band::{Band, SINGLE_LENGTHS};
use crate::verifier::{Found, Verifier};

/// The members in a tile. Their rows fill 32 bits at most, and they have one length.
pub(crate) const LANES: usize = 64;
const _: () = assert!(SINGLE_LENGTHS <= u32::BITS as usize);

/// Fewer members would leave most lanes empty.
const FEWEST: usize = 12;

pub(crate) fn has_tiles(band: &Band) -> bool {
    band.lengths()[1] <= SINGLE_LENGTHS && band.members.len() >= FEWEST
}

#[inline(always)]
pub(crate) fn one_by_one<'a, E>(
    band: &Band<'a>,
    probes: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    for at in probes {
        let members = &band.members[band.first_member(at)..];
        for member in members {
            verifier.verify(&band.probes[at], member)?;
        }
        verifier.counters.pre_candidates += members.len() as u64;
        verifier.worked(members.len() as u64)?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Rows([u32; LANES]);

/// See [`distance`](crate::distance), whose patterns are here the members of a tile.
#[inline(always)]
pub(crate) fn in_tiles<'a, E>(
    band: &Band<'a>,
    tiles: Range<usize>,
    verifier: &mut Verifier<'a, impl FnMut(&[Found]) -> Result<(), E>>,
) -> Result<(), E> {
    let (limit, all_rows) = (band.most_edits() as u32, u32::MAX >> (32 - band.lengths()[1]));
    // By symbol: where its rows are. The first has none.
    let (mut places, mut rows) = (vec![0u16; band.alphabet()], Vec::new());
    for start in tiles.map(|tile| tile * LANES) {
        let tile = &band.members[start..band.members.len().min(start + LANES)];
        rows.clear();
        rows.push(Rows([0; LANES]));
        for (lane, member) in tile.iter().enumerate() {
            for (row, &symbol) in member.text.iter().enumerate() {
                let place = &mut places[usize::from(symbol)];
                if *place == 0 {
                    *place = rows.len() as u16;
                    rows.push(Rows([0; LANES]));
                }
                rows[usize::from(*place)].0[lane] |= 1 << row;
            }
        }
        for (at, probe) in band.probes.iter().enumerate() {
            let skipped = band.first_member(at).saturating_sub(start);
            if skipped >= tile.len() {
                break;
            }
            let (Rows(mut more), Rows(mut less)) = (Rows([u32::MAX; LANES]), Rows([0; LANES]));
            for &symbol in probe.text {
                let Rows(equal) = &rows[usize::from(places[usize::from(symbol)])];
                for lane in 0..LANES {
                    let (up, down) = (more[lane], less[lane]);
                    let same = ((equal[lane] & up).wrapping_add(up) ^ up) | equal[lane] | down;
                    let grows = (down | !(same | up)) << 1 | 1;
                    (more[lane], less[lane]) = ((same & up) << 1 | !(same | grows), same & grows);
                }
            }
            let mut distances = [0u8; LANES];
            for lane in 0..LANES {
                let [up, down] = [more[lane], less[lane]].map(|it| (it & all_rows).count_ones());
                distances[lane] = (probe.text.len() as u32 + up - down) as u8;
            }
            let wanted = u64::MAX >> (LANES - tile.len()) & u64::MAX << skipped;
            for lane in
                set_bits(cpu_kernels::byte_mask(&distances, |it| it <= limit as u8) & wanted)
            {
                verifier.report(probe, &tile[lane], distances[lane].into());
            }
            verifier.counters.pre_candidates += u64::from(wanted.count_ones());
            verifier.counters.candidates += u64::from(wanted.count_ones());
            verifier.worked(LANES as u64)?;
        }
        tile.iter()
            .flat_map(|member| member.text)
            .for_each(|&symbol| places[usize::from(symbol)] = 0);
    }
    Ok(())
}
