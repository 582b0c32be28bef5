//! The stable codes. `docs/diagnostics.md` explains each one, and `des explain` prints from it.

macro_rules! codes {
    ($($id:ident $variant:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)*];

            pub fn id(self) -> &'static str {
                match self {
                    $(Code::$variant => stringify!($id),)*
                }
            }
        }
    };
}

codes! {
    E0101 StrayCharacter,
    E0102 Unterminated,
    E0103 Syntax,
    E0104 Misplaced,
    E0105 TooLarge,
    E0201 UnknownName,
    E0202 DuplicateName,
    E0203 WrongArity,
    E0204 WrongType,
    E0205 UnknownMember,
    E0206 Circular,
    E0207 BadParameter,
    E0208 BadIndex,
    E0209 Arithmetic,
    E0301 Nondeterministic,
    E0302 InitialState,
    E0303 ControllabilityClash,
    E0304 EventWithoutPlant,
    E0305 BadVariable,
    E0306 MissingComponent,
    E0401 AssertionFailed,
    E0402 NoSupervisor,
    E0403 NotDecomposable,
    E0404 BadCoordination,
    E0405 VerificationFailed,
    E0406 ImpossibleWord,
    E0501 Unreadable,
    E0502 Unwritable,
    E0503 UnknownFormat,
    E0504 Malformed,
    E0505 Unsupported,
    E0506 Encoding,
    E0507 ImportCycle,
    E0601 LimitReached,
    E0602 Interrupted,
    W0101 UnreachableState,
    W0102 BlockingState,
    W0103 LoneStateName,
    W0104 UnusedEvent,
    W0105 UnusedGenerator,
    W0106 ImpossibleEvent,
    W0107 SpecAsPlant,
    W0108 IdleSpec,
    W0109 UpdateOutOfRange,
    W0110 SpecUpdatesPlant,
    W0111 StateIsNumber,
    W0112 ImportedTwice,
    W0113 SlipInUnusedDefinition,
    W0114 PartLeftOut,
    W0115 UnreadSensor,
    W0116 DuplicateRequirement,
    W0117 EmptyRequirement,
    W0118 NarrowAlphabet,
    W0201 UnclassifiedEvent,
    W0202 UnobservableEvent,
    W0203 ForeignEventWithoutPlant,
    W0204 NotCarried,
    W0205 GuessedEncoding,
    W0206 OtherToolDiffers,
    W0207 LetterCase,
    W0208 HiddenBlocking,
    W0301 NotProvenMinimum,
    W0302 NotVerified,
    W0303 StaleSupervisor,
    W0304 DeadEvent,
    W0305 SilentFault,
    W0306 FaultySimplification,
    W0307 WidenedCoordinator,
    W0308 VacuousProperty,
    W0309 FailedProperty,
    W0401 ControllerBlocks,
    W0402 StarvedEvent,
    W0403 LostCommand,
    W0404 InputOrder,
    W0405 UncheckedController,
    W0406 UnsafeSafeValues,
    W0407 StartIsFault,
}

impl Code {
    pub fn is_warning(self) -> bool {
        self.id().starts_with('W')
    }

    /// Whether `--deny-warnings` lets this warning pass. Such warnings were added after the first
    /// release, and a model that passed then must still pass.
    pub fn is_later_warning(self) -> bool {
        matches!(
            self,
            Code::DeadEvent
                | Code::OtherToolDiffers
                | Code::LetterCase
                | Code::HiddenBlocking
                | Code::SilentFault
                | Code::FaultySimplification
                | Code::WidenedCoordinator
                | Code::ImportedTwice
                | Code::SlipInUnusedDefinition
                | Code::PartLeftOut
                | Code::UnreadSensor
                | Code::DuplicateRequirement
                | Code::EmptyRequirement
                | Code::NarrowAlphabet
                | Code::VacuousProperty
                | Code::FailedProperty
                | Code::ControllerBlocks
                | Code::StarvedEvent
                | Code::LostCommand
                | Code::InputOrder
                | Code::UncheckedController
                | Code::UnsafeSafeValues
                | Code::StartIsFault
        )
    }

    /// Whether the run was stopped from outside, by a limit or by the user, whatever the model
    /// says.
    pub fn is_stop(self) -> bool {
        matches!(self, Code::LimitReached | Code::Interrupted)
    }

    /// The name that `allow` and `des explain` take beside the code, such as `unused_event`.
    pub fn name(self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            if letter.is_uppercase() && !name.is_empty() {
                name.push('_');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }

    pub fn find(text: &str) -> Option<Self> {
        let named = |code: &Self| code.id().eq_ignore_ascii_case(text) || code.name() == text;
        Self::ALL.iter().copied().find(named)
    }
}
