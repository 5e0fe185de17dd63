//! Typed positions in the arrays of an instance.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id at a position. Instance limits keep every position within 32 bits.
            #[inline]
            pub fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok());
                Self(index as u32)
            }

            /// The position that this id stands for.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A vertex of a graph.
    VertexId
);
id!(
    /// An undirected edge of a graph. On a grid, not every id stands for an edge.
    EdgeId
);
id!(
    /// A net of an instance.
    NetId
);
id!(
    /// A class of nets: those that all edges treat alike.
    ClassId
);
id!(
    /// Something that nets take a share of, and that may have a capacity.
    ResourceId
);
