//! Where in an MPS file a line is, and how it is laid out.

use crate::formats::text::is_one_of;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of Q.
    Quadobj,
    /// All of Q.
    Qmatrix,
    Unsupported,
    End,
}

impl Section {
    pub(super) fn named(word: &[u8]) -> Option<Self> {
        const UNSUPPORTED: &[&str] =
            &["SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ"];
        let sections: [(&[&str], Self); 12] = [
            (&["NAME"], Self::Name),
            (&["OBJSENSE", "OBJSENS"], Self::Sense),
            (&["OBJNAME"], Self::ObjectiveName),
            (&["ROWS", "LAZYCONS", "USERCUTS"], Self::Rows),
            (&["COLUMNS"], Self::Columns),
            (&["RHS"], Self::Rhs),
            (&["RANGES"], Self::Ranges),
            (&["BOUNDS"], Self::Bounds),
            (&["QUADOBJ", "QSECTION"], Self::Quadobj),
            (&["QMATRIX"], Self::Qmatrix),
            (UNSUPPORTED, Self::Unsupported),
            (&["ENDATA"], Self::End),
        ];
        sections.into_iter().find(|(keywords, _)| is_one_of(word, keywords)).map(|(_, section)| section)
    }

    pub(super) fn is_preamble(self) -> bool {
        matches!(self, Self::Name | Self::Sense | Self::ObjectiveName)
    }
}

/// What the lines so far say about the layout.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Either,
    Free,
    Fixed,
}
