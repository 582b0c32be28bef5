//! The words that a name of the user's must not become.

/// Keywords of C and of C++, which may include the header, and macros of common headers.
const C_WORDS: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch \
    char char8_t char16_t char32_t class co_await co_return co_yield compl complex concept const \
    const_cast consteval constexpr constinit continue decltype default delete do double dynamic_cast \
    else enum errno explicit export extern false far float for friend goto i386 if imaginary inline \
    int linux long mips mutable namespace near new noexcept noreturn not not_eq nullptr offsetof \
    operator or or_eq private protected public register reinterpret_cast requires restrict return \
    short signed sizeof sparc static static_assert static_cast stderr stdin stdout struct sun switch \
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix \
    unsigned using virtual void volatile wchar_t while xor xor_eq";

/// Common C macros. They are avoided in Structured Text too, since some of its compilers translate
/// it to C in upper case.
const MACROS: &str = "AVR BIG_ENDIAN BUFSIZ BYTE_ORDER CHAR_BIT DOMAIN EDOM EIO EOF ERANGE \
    EXIT_FAILURE EXIT_SUCCESS FALSE HIGH HUGE HUGE_VAL I INFINITY INPUT LITTLE_ENDIAN LOW NAN NDEBUG \
    NULL OUTPUT OVERFLOW RAND_MAX SEEK_CUR SEEK_END SEEK_SET TRUE UNDERFLOW WIN32";

/// The keywords of IEC 61131-3, with those of its instruction list and its charts, and some that
/// vendors add.
const ST_WORDS: &str = "ABSTRACT ACTION AND AND_THEN ANDN ARRAY AT BY CAL CALC CALCN CASE CLASS \
    CONFIGURATION CONSTANT CONTINUE D DO DS ELSE ELSIF EN ENO EXIT EXTENDS F_EDGE FINAL FOR FROM \
    FUNCTION FUNCTION_BLOCK GET IF IMPLEMENTS INITIAL_STEP INTERFACE INTERNAL INTERVAL JMP JMPC JMPCN \
    L LD LDN METHOD MOD N NAMESPACE NON_RETAIN NOT OF ON OR OR_ELSE ORN OVERLAP OVERRIDE P PARAMS \
    PERSISTENT POINTER PRIORITY PRIVATE PROGRAM PROPERTY PROTECTED PUBLIC R R_EDGE READ_ONLY \
    READ_WRITE REF REF_TO REFERENCE REPEAT RESOURCE RET RETAIN RETC RETCN RETURN S SD SET SINGLE SL \
    ST STEP STN STRUCT SUPER TASK THEN THIS TO TRANSITION TYPE UNION UNTIL USING VAR WHILE WITH XOR \
    XORN ACCESS CONFIG EXTERNAL GLOBAL IN_OUT INST STAT TEMP DREF SETUP TEARDOWN TEST MOCK";

const ST_TYPES: &str = "ANY BCD BIT BOOL BYTE CHAR DATE DATE_AND_TIME DINT DT DWORD INT LDATE \
    LDATE_AND_TIME LDT LINT LREAL LTIME LTIME_OF_DAY LTOD LWORD REAL SINT STRING TIME TIME_OF_DAY TOD \
    UDINT UINT ULINT USINT WCHAR WORD WSTRING BITS CHARS DERIVED DURATION ELEMENTARY MAGNITUDE NUM \
    SIGNED UNSIGNED";

const ST_LIBRARY: &str = "ABS ACOS ADD ADR ASIN ATAN ATAN2 BLINK CONCAT COS CTD CTU CTUD DELETE \
    DERIVATIVE DIV EQ EXP EXPT F_TRIG FIND GE GT HYSTERESIS INDEXOF INSERT INTEGRAL LE LEFT LEN LIMIT \
    LN LOG LOWER_BOUND LT MAX MID MIN MOVE MUL MUX NE PID R_TRIG RAMP REPLACE RIGHT ROL ROR RS RTC SEL \
    SEMA SHL SHR SIN SIZEOF SQRT SR SUB TAN TOF TON TP TRUNC UPPER_BOUND";

fn is_in(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|it| it == word)
}

pub(super) fn is_reserved_in_c(name: &str) -> bool {
    let has_shape = |starts: &[&str], ends: &[&str]| {
        starts.iter().any(|it| name.starts_with(it)) && ends.iter().any(|it| name.ends_with(it))
    };
    let limits = [
        "INT",
        "UINT",
        "SIZE_",
        "PTRDIFF_",
        "SIG_ATOMIC_",
        "WCHAR_",
        "WINT_",
    ];
    has_shape(&limits, &["_MAX", "_MIN", "_C", "_WIDTH"])
        || has_shape(&["int", "uint", "size_", "ptrdiff_", "max_align_"], &["_t"])
        || is_in(C_WORDS, name)
        || is_in(MACROS, name)
}

pub(super) fn is_reserved_in_st(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    let is_word = |word: &str| {
        [ST_WORDS, ST_TYPES, MACROS]
            .iter()
            .any(|it| is_in(it, word))
    };
    let is_compound = ["END_", "VAR_", "ANY_", "TO_"]
        .iter()
        .any(|start| name.strip_prefix(start).is_some_and(is_word));
    let is_conversion = name
        .split_once("_TO_")
        .is_some_and(|(from, to)| is_in(ST_TYPES, from) && is_in(ST_TYPES, to));
    is_word(&name) || is_in(ST_LIBRARY, &name) || is_compound || is_conversion
}

/// The names of system headers. With the folder of the code on the include path, a generated header
/// of such a name would hide the system's.
const HEADERS: &str = "alloca assert complex ctype endian errno features fenv float inttypes limits \
    locale math setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings time wchar";

/// Whether a block must not have this prefix. The prefix names the block's header, which must hide
/// no system header, and begins `…_program`, which must not become `END_PROGRAM`.
pub(super) fn is_reserved_prefix(prefix: &str) -> bool {
    let is_included = is_in("stdbool stddef stdint", &prefix.to_ascii_lowercase());
    is_included || is_in(HEADERS, prefix) || prefix.eq_ignore_ascii_case("end")
}
