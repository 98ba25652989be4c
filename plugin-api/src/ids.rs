//! Positions in the lists of a model, each with a type of its own.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the item at `index`.
            ///
            /// # Panics
            /// If `index` does not fit in 32 bits, which the state limit rules out.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("the limits keep ids within 32 bits"))
            }

            /// The position in the list.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A state of one automaton.
    StateId
);
id!(
    /// A position in [`Model::events`](crate::Model::events).
    EventId
);
id!(
    /// A position in [`Model::automata`](crate::Model::automata).
    AutomatonId
);
id!(
    /// A position in [`Model::variables`](crate::Model::variables).
    VariableId
);
id!(
    /// A position in [`Model::definitions`](crate::Model::definitions).
    DefinitionId
);
id!(
    /// A position in [`Model::enumerations`](crate::Model::enumerations).
    EnumId
);
