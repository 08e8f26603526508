//! The values that the language itself names: signs, types, predefined functions and error constants.

/// A value that is written as one token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom {
    Signal,
    Int(i32),
    Float(f64),
    Char(char),
    Bool(bool),
    Error(Fault),
    Predefined(Predefined),
}

impl Atom {
    /// The value of a sign or a predefined name.
    pub fn named(text: &str) -> Option<Atom> {
        let text = match text {
            "." => return Some(Atom::Signal),
            "true" | "false" => return Some(Atom::Bool(text == "true")),
            "<>" => "!=",
            "=>" => ">=",
            _ => text,
        };
        let predefined = Predefined::ALL.iter().find(|it| it.text() == text).map(|&it| Atom::Predefined(it));
        predefined.or_else(|| Fault::ALL.iter().find(|it| it.text() == text).map(|&it| Atom::Error(it)))
    }
}

macro_rules! table {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal $title:literal $meaning:literal)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($variant,)* }

        impl $name {
            pub const ALL: &[$name] = &[$($name::$variant,)*];

            pub fn text(self) -> &'static str {
                match self { $($name::$variant => $text,)* }
            }

            /// A word or two.
            pub fn title(self) -> &'static str {
                match self { $($name::$variant => $title,)* }
            }

            /// A few sentences, with code in backticks.
            pub fn meaning(self) -> &'static str {
                match self { $($name::$variant => $meaning,)* }
            }
        }
    };
}

table! {
    /// An error constant.
    Fault {
        Any "ERROR" "error" "An error of no particular kind. Only a program gives it."
        Real "REALERROR" "float overflow" "The result is too large for a float."
        Int "INTERROR" "integer overflow" "The result does not fit in 32 bits."
        ZeroDivide "ZERODIVIDE" "division by zero" "The divisor is zero."
        Interpretation "INTERPRERROR" "not a function" "What was applied is no function."
        Bound "BOUNDERROR" "out of bounds" "A position, count, code or step is outside its bounds."
        Argument "BASEFUNCERROR" "wrong argument" "A predefined function was given an argument that it does not take."
        Type "TYPEERROR" "wrong type" "The value does not belong to the user type, or `type` was applied to a type."
        Value "VALUEERROR" "no user type" "`value` was applied to a value that has no user type."
    }
}

table! {
    /// Signs come first, then types, then named functions.
    Predefined {
        Plus "+" "add, or" "Adds two numbers, or tells whether any boolean of a list is true: `(3, 5):+` is `8`."
        Minus "-" "subtract, negate, not" "Subtracts two numbers, or negates one number or boolean: `(3, 5):-` is `-2`. Of two or more booleans it is the exclusive or."
        Times "*" "multiply, and" "Multiplies two numbers, or tells whether every boolean of a list is true: `(3, 5):*` is `15`."
        Divide "/" "divide" "Divides two numbers, and always gives a float: `(3, 5):/` is `0.6`."
        DivMod "%" "quotient and remainder" "Divides two integers, rounding toward zero, and gives the quotient and the remainder: `(13, 5):%` is `(2, 3)`."
        Equal "=" "equal" "Whether two atoms of one kind are equal: `(2, 2.0):=` is `true`. Lists cannot be compared."
        NotEqual "!=" "not equal" "Whether two atoms of one kind differ: `(2, 3):!=` is `true`. It may be written `<>`."
        Less "<" "less" "Whether the first of two numbers, characters or booleans is less: `(2, 3):<` is `true`."
        LessOrEqual "<=" "less or equal" "Whether the first of two numbers, characters or booleans is at most the second: `(2, 2):<=` is `true`."
        Greater ">" "greater" "Whether the first of two numbers, characters or booleans is greater: `(2, 3):>` is `false`."
        GreaterOrEqual ">=" "greater or equal" "Whether the first of two numbers, characters or booleans is at least the second: `(2, 3):>=` is `false`. It may be written `=>`."
        Length "|" "length" "The number of elements of a data list: `(7, (8, 9)):|` is `2`."
        Positions "?" "positions of true" "The positions of the true elements of a list of booleans, as a parallel list: `(true, false, true):?` is `[1, 3]`. With none it gives `.`, which as a function selects nothing and passes its argument on whole."
        Transpose "#" "transpose" "Transposes a data list of data lists, which may differ in length: `((1, 2), (3, 4)):#` is `((1, 3), (2, 4))`."
        Range ".." "range" "The numbers from the first to the second, by the third or by 1: `(1, 8, 3):..` is `(1, 4, 7)`."
        Wrap "()" "wrap in a list" "Puts its argument in a data list: `7:()` is `(7)`."
        Spread "[]" "spread a list" "Turns a data list into the parallel list of its elements, so that the next function is applied to each: `(1, 2):[]` is `[1, 2]`."
        Delay "{}" "delay a list" "Turns a data list into the delayed list of its elements, and any other `x` into `{x}`."
        Right "->" "reserved sign" "A sign with no meaning as a function: applying it gives `INTERPRERROR`."
        Left "<-" "reserved sign" "A sign with no meaning as a function: applying it gives `INTERPRERROR`."

        Signal "signal" "to a signal" "The type of `.`. As a function it turns any value into `.`."
        Int "int" "to an integer" "The type of 32-bit integers. As a function it rounds a float, halves away from zero, or gives the code of a character or a boolean: `2.5:int` is `3`."
        Float "float" "to a float" "The type of 64-bit floats. As a function it converts a number, a character or a boolean: `3:float` is `3.0`."
        Char "char" "to a character" "The type of Unicode characters. As a function it gives the character with a code: `97:char` is `'a'`."
        Bool "bool" "to a boolean" "The type of `true` and `false`. As a function it tells whether a number is other than zero: `7:bool` is `true`."
        DataList "datalist" "wrap in a list" "The type of data lists and strings. As a function it acts as `()` does."
        ParList "parlist" "spread a list" "As a function it acts as `[]` does. No value has this type, since a function sees the elements of a parallel list one by one."
        DelayList "delaylist" "delay a list" "As a function it acts as `{}` does. No value has this type, since a delayed list is opened before a function sees it."
        Error "error" "type of errors" "The type of the error constants. It is no function."
        Spec "spec" "type of signs" "The type of signs such as `+`. It is no function, and a program may bind the name again."
        Func "func" "type of functions" "The type of named and user functions. It is no function, and a program may bind the name again."

        Dup "dup" "repeat" "A data list of copies of a value: `(10, 3):dup` is `(10, 10, 10)`."
        Type "type" "type of a value" "The type of its argument, as a value that can be compared: `3.5:type` is `float`."
        In "in" "belongs to a type" "`(x, T):in` tells whether the predicate of the user type `T` returns `true` for `x`."
        Value "value" "unwrap a user type" "Takes off the outermost user type of a value, and gives what is inside."
    }
}

impl Predefined {
    pub fn is_sign(self) -> bool {
        self < Predefined::Signal
    }

    pub fn is_type(self) -> bool {
        (Predefined::Signal..Predefined::Dup).contains(&self)
    }

    pub fn is_comparison(self) -> bool {
        (Predefined::Equal..=Predefined::GreaterOrEqual).contains(&self)
    }

    /// Whether it can be applied at all.
    pub fn is_function(self) -> bool {
        use Predefined::*;
        !matches!(self, Right | Left | Error | Spec | Func)
    }

    /// Whether a program may bind its name again.
    pub fn can_be_hidden(self) -> bool {
        matches!(self, Predefined::Spec | Predefined::Func)
    }

    /// The names of the elements of the data list that it usually takes; none if it takes its argument whole.
    pub fn operands(self) -> &'static [&'static str] {
        use Predefined::*;
        match self {
            Plus | Minus | Times => &["a", "b"],
            Divide | DivMod => &["dividend", "divisor"],
            Range => &["first", "last"],
            Dup => &["value", "count"],
            In => &["value", "type"],
            _ if self.is_comparison() => &["a", "b"],
            _ => &[],
        }
    }
}
