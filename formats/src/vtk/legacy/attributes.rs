//! The point, cell and field data of a legacy file.

use meshstore::{Result, Scalar};

use super::arrays::Input;
use crate::common::fail::ensure;
use crate::common::text::{parse_int, show, words};
use crate::vtk::array::{DataArray, Item};
use crate::vtk::grid::Grid;
use crate::vtk::notes::On;

impl Input<'_> {
    /// Reads the rest of the file, from the first `POINT_DATA` or `CELL_DATA`.
    pub(super) fn attributes(&mut self, grid: &mut Grid) -> Result<()> {
        let mut on = On::Points;
        while let Some(keyword) = self.keyword()? {
            let tuples = grid.counts[on as usize] as u64;
            let fixed = match keyword.as_str() {
                "POINT_DATA" | "CELL_DATA" => {
                    on = if keyword == "POINT_DATA" { On::Points } else { On::Cells };
                    let (given, count) = (self.count()?, grid.counts[on as usize] as u64);
                    ensure!(given == count, self.reader => Malformed, "{keyword} has {given} tuples, but the dataset has {count}");
                    continue;
                }
                "FIELD" => {
                    self.field(on, grid)?;
                    continue;
                }
                "VECTORS" | "NORMALS" => 3,
                "TENSORS" => 9,
                "TENSORS6" => 6,
                "SCALARS" | "COLOR_SCALARS" | "LOOKUP_TABLE" | "TEXTURE_COORDINATES" => 0,
                "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => 1,
                _ => return Err(self.reader.expected("a keyword of point or cell data", self.reader.line())),
            };
            let name = self.name()?;
            let what = format!("a value of {}", show(name.as_bytes()));
            let array = match keyword.as_str() {
                "SCALARS" => self.scalars(tuples, &what)?,
                "COLOR_SCALARS" => self.count().and_then(|components| self.colours(tuples, components, &what))?,
                "LOOKUP_TABLE" => {
                    self.count().and_then(|colours| self.colours(colours, 4, &what))?;
                    self.report.count("lookup tables are skipped", &name);
                    continue;
                }
                _ => {
                    let components = if fixed == 0 { self.count()? } else { fixed };
                    self.item().and_then(|item| self.array(item, tuples, components, &what))?
                }
            };
            grid.add(on, &name, array, self.report).map_err(|error| self.reader.locate(error))?;
        }
        Ok(())
    }

    /// The arrays after the keyword `FIELD`. One whose length is not that of its place is the whole dataset's.
    pub(super) fn field(&mut self, on: On, grid: &mut Grid) -> Result<()> {
        self.name()?;
        for _ in 0..self.count()? {
            let name = self.name()?;
            if name == "NULL_ARRAY" {
                continue;
            }
            let (components, tuples, item) = (self.count()?, self.count()?, self.item()?);
            let array = self.array(item, tuples, components, &format!("a value of {}", show(name.as_bytes())))?;
            let fits = grid.counts.get(on as usize).is_none_or(|&count| count as u64 == tuples);
            if !fits {
                self.report.count("arrays without a tuple for each point or cell are read as attributes", &name);
            }
            grid.add(if fits { on } else { On::Field }, &name, array, self.report)
                .map_err(|error| self.reader.locate(error))?;
        }
        Ok(())
    }

    fn scalars(&mut self, tuples: u64, what: &str) -> Result<DataArray> {
        let item = self.item()?;
        // The number of components is optional, and so in files written by hand is the table.
        let ahead = self.reader.peek(256)?;
        let rest = &ahead[..memchr::memchr2(b'\n', b'\r', ahead).unwrap_or(ahead.len())];
        let has_components = words(rest).next().is_some_and(|word| parse_int::<u64>(word).is_some());
        let components = if has_components { self.count()? } else { 1 };
        if !self.is_binary
            || words(self.reader.peek(256)?).next().is_some_and(|word| word.eq_ignore_ascii_case(b"LOOKUP_TABLE"))
        {
            self.accept("LOOKUP_TABLE")?.then(|| self.name()).transpose()?;
        }
        self.array(item, tuples, components, what)
    }

    /// Colours as bytes, which as text are fractions of 255.
    fn colours(&mut self, tuples: u64, components: u64, what: &str) -> Result<DataArray> {
        if self.is_binary {
            return self.array(Item::Number(Scalar::U8), tuples, components, what);
        }
        let fractions = self.array(Item::Number(Scalar::F32), tuples, components, what)?;
        let bytes: Vec<u8> = fractions.numbers::<f32>().map(|fraction| (255.0 * fraction).round() as u8).collect();
        Ok(DataArray::of(Scalar::U8, fractions.components, &bytes))
    }
}
