//! The names that the language itself puts after a dot, for each kind of value that has any.
//!
//! A name is turned into a variant here and nowhere else. Evaluation matches on the variants
//! without a default, so a field that is added here does not compile until it has a value.

use super::Type;
use crate::base::diagnostics::{Code, Diagnostic, Span};

/// Defines an enum of fields from one list, which gives each variant its name and its type.
macro_rules! fields {
    ($(#[$doc:meta])* $kind:ident { $($variant:ident = $name:literal: $ty:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $kind {
            $($variant,)*
        }

        impl $kind {
            /// Every field, in the order in which messages and completion list them.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Returns the field that source text writes in this way.
            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|field| field.name() == name)
            }

            /// Returns what source text writes after the dot.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Returns the type of the field's value.
            pub fn ty(self) -> Type {
                match self {
                    $(Self::$variant => Type::$ty,)*
                }
            }
        }
    };
}

fields! {
    /// A field of the result of a `synthesize` or `coordinate` block.
    ResultField {
        ClosedLoop = "closed_loop": Generator,
        Supervisor = "supervisor": Generator,
        Controllers = "controllers": List,
        IsMaximal = "is_maximal": Verdict,
        Sensors = "sensors": Events,
        Events = "events": Events,
        Coordinator = "coordinator": Generator,
        Supervisors = "supervisors": List,
        NonblockingCoordinator = "nonblocking_coordinator": Generator,
    }
}

fields! {
    /// A field that gathers what is inside an instance, or inside a list of instances.
    InstanceField {
        Plants = "plants": List,
        Specs = "specs": List,
        Events = "events": Events,
    }
}

fields! {
    /// A field of a model that was imported from a file of another tool.
    ModelField {
        Plants = "plants": List,
        Specs = "specs": List,
        Supervisors = "supervisors": List,
        Properties = "properties": List,
        Events = "events": Events,
    }
}

impl ResultField {
    /// Returns whether only the result of `coordinate` has the field.
    fn needs_coordination(self) -> bool {
        match self {
            Self::ClosedLoop
            | Self::Supervisor
            | Self::Controllers
            | Self::IsMaximal
            | Self::Sensors => false,
            Self::Events | Self::Coordinator | Self::Supervisors | Self::NonblockingCoordinator => {
                true
            }
        }
    }

    /// Returns the fields of a `coordinate` block if `coordinates`, and else those of `synthesize`.
    pub fn of_block(coordinates: bool) -> impl Iterator<Item = Self> {
        let all = Self::ALL.iter().copied();
        all.filter(move |field| coordinates || !field.needs_coordination())
    }

    /// Returns the field of this name, or an error at `span` if the kind of block has none.
    pub fn resolve(name: &str, coordinates: bool, span: Span) -> Result<Self, Diagnostic> {
        if let Some(field) = Self::of_block(coordinates).find(|field| field.name() == name) {
            return Ok(field);
        }
        let known: Vec<&str> = Self::of_block(coordinates).map(Self::name).collect();
        let block = if coordinates {
            "coordinate"
        } else {
            "synthesize"
        };
        let message = format!("the result of `{block}` has no field `{name}`");
        Err(Diagnostic::new(Code::UnknownMember, message)
            .label(span, "unknown field")
            .note(format!("its fields are {}", known.join(", ")))
            .suggest(name, known))
    }
}
