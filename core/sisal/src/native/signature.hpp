// What Sisal's input and output know of a type beside its structure: its spelling, and the names of its parts.
#pragma once

#include "sisal.hpp"

namespace sisal {

enum class Dialect { Sisal32, Cloud, Classic };

/// A parameter, a result, a field, a tag or an element.
struct Member {
    const char* name;
    std::size_t notation;
};

enum class Manner {
    Plain,
    /// It has no written form, as a function has none.
    Opaque,
    /// A real of single precision.
    Single,
    /// An array that stands for a stream of Sisal 1.2.
    EagerStream,
};

struct Notation {
    const char* name;
    Manner manner;
    List<Member> members;
    /// Of an array of a fixed shape.
    List<Word> extents;
};

struct Signature {
    Dialect dialect;
    const Notation* notations;
    List<Member> params, results;
};

extern const Signature signature;

/// A type with its notation, and past any pointer.
struct Written {
    const Type& type;
    const Notation& notation;

    Written(const Type& own, const Member& member) : type(pointed(own)), notation(signature.notations[member.notation]) {}
    static const Type& pointed(const Type& own) { return own.sort == Sort::Pointer ? pointed(*own.parts[0]) : own; }

    Sort sort() const { return notation.manner == Manner::Opaque ? Sort::Function : type.sort; }
    Written part(std::size_t index = 0) const { return Written(*type.parts[index], notation.members[index]); }
    bool is_string() const { return sort() == Sort::Array && type.rank == 1 && part().sort() == Sort::Char; }
};

} // namespace sisal
