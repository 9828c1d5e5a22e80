use super::*;

#[test]
fn small_values_take_half_a_byte_even_if_they_are_noise() {
    let mut random = fastrand::Rng::with_seed(1);
    let codec = Codec { filter: Filter::None, width: 1, stride: 1 };
    for len in [4096, 4097] {
        let chunk: Vec<_> = (0..len).map(|_| random.u8(..16)).collect();
        let mut back = vec![0; len];
        let packed = codec.encode(&chunk).unwrap();
        codec.decode(&packed, &mut back).unwrap();
        assert_eq!((back, packed.len() == 4 + 2048), (chunk, len == 4096));
    }
}

#[test]
fn every_filter_gives_back_every_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let chunk: Vec<u8> = (0..4096).map(|i| if i % 4 < 2 { random.u8(..) } else { (i / 512) as u8 }).collect();
    for filter in Filter::ALL {
        for (width, stride) in [(2, 1), (4, 4), (8, 3), (8, 9000)] {
            let codec = Codec { filter, width, stride };
            if !codec.fits(4096) {
                continue;
            }
            let mut back = vec![0; chunk.len()];
            codec.decode(&codec.encode(&chunk).unwrap(), &mut back).unwrap();
            assert_eq!(back, chunk, "{codec:?}");
        }
    }
}

const CACHE: Codec = Codec { filter: Filter::VertexCache, width: 4, stride: 4 };
const NEIGHBOURS: Codec = Codec { filter: Filter::Neighbours, width: 4, stride: 3 };

fn multiples(width: u8) -> Codec {
    Codec { filter: Filter::Multiples, width, stride: 1 }
}

/// The stored form, after checking that it gives the chunk back.
fn round_trip(codec: Codec, chunk: &[u8]) -> Vec<u8> {
    let packed = codec.encode(chunk).unwrap();
    let mut back = vec![0; chunk.len()];
    codec.decode(&packed, &mut back).unwrap();
    assert!(back == chunk, "{codec:?}");
    packed
}

fn paired_plane(bytes: &[u8]) -> Vec<u8> {
    [&(3 << 30 | bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn raw_plane(bytes: &[u8]) -> Vec<u8> {
    [&(1 << 31 | bytes.len() as u32).to_le_bytes(), bytes].concat()
}

#[test]
fn the_vertex_cache_writes_the_example_of_the_specification() {
    let planes = [raw_plane(&[0, 0, 255, 2, 255, 0]), raw_plane(&[0x03, 0x22]), raw_plane(&[0x0c])];
    assert_eq!(round_trip(CACHE, bytemuck::cast_slice(&[0u32, 1, 7, 1, 4, 8])), planes.concat());
}

#[test]
fn connectivity_keeps_indices_of_every_size() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut indices = vec![u32::MAX, 0, 1 << 31, 0, u32::MAX - 1, u32::MAX];
    for _ in 0..70_000 {
        let earlier = indices[indices.len().saturating_sub(random.usize(1..300))];
        indices.push(if random.bool() { earlier } else { earlier.wrapping_add(random.u32(..) >> random.u32(..32)) });
    }
    for len in [1, 2, 255, indices.len()] {
        round_trip(CACHE, bytemuck::cast_slice(&indices[..len]));
    }
    for stride in [2, 3, 27, 256] {
        for cells in [1, 2, 3, 250] {
            round_trip(Codec { stride, ..NEIGHBOURS }, bytemuck::cast_slice(&indices[..cells * usize::from(stride)]));
        }
    }
}

#[test]
fn neighbours_are_written_as_in_the_example_of_the_specification() {
    let packed = round_trip(NEIGHBOURS, bytemuck::cast_slice(&[17u32, 90, 40, 40, 60, 90]));
    // Places 1 and 2, and ranks 15, 15, 1 and 15, are two to a byte.
    assert!(packed.starts_with(&[paired_plane(&[0x21]), paired_plane(&[0xff, 0xf1])].concat()), "{packed:x?}");
    // A descriptor may give chunks that are no whole rows.
    assert!(NEIGHBOURS.decode(&packed, &mut [0; 28]).is_err() && NEIGHBOURS.decode(&packed, &mut [0; 8]).is_err());
}

#[test]
fn a_node_with_more_neighbours_than_a_list_holds_keeps_them_all() {
    let fan: Vec<u32> = (0..200).flat_map(|cell| [cell % 40, 1000, (cell + 1) % 40]).collect();
    round_trip(NEIGHBOURS, bytemuck::cast_slice(&fan));
}

#[test]
fn multiples_keep_every_odd_value_and_are_not_spoilt_by_them() {
    let odd = [f64::NAN, f64::from_bits(0xfff0_0000_0000_0123), f64::INFINITY, -0.0, 5e-324, f64::MAX, -1e30];
    let mut random = fastrand::Rng::with_seed(3);
    let mut doubles: Vec<f64> = (0..4000).map(|_| 300.0 + 0.046_875 * f64::from(random.u8(..))).collect();
    for (place, value) in odd.into_iter().enumerate() {
        doubles[500 * place] = value;
    }
    let singles: Vec<f32> = doubles.iter().map(|&value| value as f32).collect();
    // There are 256 levels, which take a byte each.
    assert!(round_trip(multiples(8), bytemuck::cast_slice(&doubles)).len() < 4400);
    assert!(round_trip(multiples(4), bytemuck::cast_slice(&singles)).len() < 4400);
    for values in [&odd[..], &[0.0], &[f64::NAN], &[f64::MAX, f64::MIN], &[f64::MIN_POSITIVE, 1.0], &[-9e15, 9e15, 1.0]]
    {
        round_trip(multiples(8), bytemuck::cast_slice(values));
    }
}

#[test]
fn forged_chunks_are_decoded_or_refused_without_a_panic() {
    let mut random = fastrand::Rng::with_seed(4);
    let indices: Vec<u32> = (0..60).map(|place| place / 3 + random.u32(..40)).collect();
    let floats: Vec<f64> = indices.iter().map(|&index| if index % 9 == 0 { f64::NAN } else { index.into() }).collect();
    for (codec, chunk) in [
        (CACHE, bytemuck::cast_slice(&indices)),
        (NEIGHBOURS, bytemuck::cast_slice(&indices)),
        (multiples(8), bytemuck::cast_slice(&floats)),
    ] {
        let packed = round_trip(codec, chunk);
        let mut back = vec![0; chunk.len()];
        for len in 0..packed.len() {
            assert!(codec.decode(&packed[..len], &mut back).is_err(), "{codec:?} cut to {len}");
        }
        for _ in 0..5000 {
            let mut forged = packed.clone();
            for _ in 0..random.usize(1..4) {
                forged[random.usize(..packed.len())] = random.u8(..);
            }
            if let Err(error) = codec.decode(&forged, &mut back) {
                assert_eq!(error.kind(), crate::ErrorKind::Damaged);
            }
        }
    }
}
