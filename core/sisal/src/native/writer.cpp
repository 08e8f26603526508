// Prints results as Fibre or JSON. A stream is let go as it is printed, so it takes constant memory.
#include <cstdio>
#include <cstdlib>

#include "reader.hpp"

namespace sisal {

namespace {

/// The shortest decimal that gives `value` back in single precision.
Real with_fewest_digits(float value) {
    char form[32];
    for (int decimals = 0; decimals == 0 || std::strtof(form, nullptr) != value; decimals++)
        std::snprintf(form, sizeof form, "%.*e", decimals, Real(value));
    return std::strtod(form, nullptr);
}

class Writer {
  public:
    explicit Writer(Command& command)
        : command(command), worker(command.run.first_worker()), out(command.out), is_json(command.format == Format::Json) {}

    void results(const Word* cells) {
        mark("", "{");
        std::size_t index = 0;
        for (const Type* type : command.run.program.results) {
            if (is_json) key("port" + std::to_string(index), index == 0);
            value(View(*type, cells, true), {*type, signature.results[index++]});
            release_value(*type, cells);
            cells += type->words();
            mark("\n", "");
        }
        mark("", "}\n");
    }

  private:
    Command& command;
    const Worker worker;
    std::string& out;
    const bool is_json;
    const bool is_classic = !is_json && signature.dialect == Dialect::Classic;

    void mark(const char* fibre, const char* json) { out += is_json ? json : fibre; }

    void separator(bool is_first) {
        if (!is_first) mark(" ", ", ");
    }

    void key(const std::string& name, bool is_first) {
        separator(is_first);
        append_json_string(out, characters_of(name));
        out += ": ";
    }

    /// Only a string has letters for its control characters. Characters beyond eight bits stand as they are.
    void classic_quoted(char quote, const std::u32string& characters) {
        out += quote;
        for (char32_t c : characters) {
            if (std::size_t known = std::u32string_view(U"\b\f\n\r\t").find(c); known != characters.npos && quote == '"')
                out.append({'\\', "bfnrt"[known]});
            else if (c == char32_t(quote) || c == '\\')
                out.append({'\\', char(c)});
            else if (c >= 32 && (c < 127 || c >= 256))
                append_utf8(out, c);
            else
                out.append({'\\', char('0' + c / 64), char('0' + c / 8 % 8), char('0' + c % 8)});
        }
        out += quote;
    }

    void quoted(char quote, const std::u32string& characters) {
        if (is_json) return append_json_string(out, characters);
        if (is_classic) return classic_quoted(quote, characters);
        bool is_cloud = signature.dialect == Dialect::Cloud;
        std::u32string_view escaped = is_cloud ? U"\\\n\r\t" : U"\\\n\r\t\a\b\v\f";
        out += quote;
        for (std::size_t index = 0; index < characters.size(); index++) {
            char32_t c = characters[index], next = characters[index + 1];
            if (std::size_t known = escaped.find(c); known != escaped.npos || c == char32_t(quote)) {
                out.append({'\\', known != escaped.npos ? "\\nrtabvf"[known] : quote});
            } else if (c >= 32 && (c < 127 || c >= 160)) {
                append_utf8(out, c);
            } else {
                std::string code = std::to_string(c);
                out.append("\\").append(is_cloud ? 3 - code.size() : 0, '0').append(code);
                if (!is_cloud && (is_digit(next) || next == ';')) out += ';';
            }
        }
        out += quote;
    }

    void real(Real number, Written written) {
        if (char digits[32]; is_classic && __builtin_isfinite(number)) {
            int decimals = written.notation.manner == Manner::Single ? 6 : 15;
            return void(out.append(digits, std::snprintf(digits, sizeof digits, "%.*e", decimals, number)));
        }
        if (written.notation.manner == Manner::Single && __builtin_isfinite(number)) number = with_fewest_digits(float(number));
        bool is_quoted = is_json && !__builtin_isfinite(number);
        out.append(is_quoted, '"');
        append_real(out, number);
        out.append(is_quoted, '"');
    }

    void value(const View& view, Written written) {
        if (!has_stack(worker)) quit(command.run.reason);
        command.flush_if_full();
        if (view.is_error()) {
            command.errors++;
            return mark("error", "\"ERROR\"");
        }
        switch (written.sort()) {
        case Sort::Nil: return mark("nil", "null");
        case Sort::Bool: return void(out += is_classic ? (view.word() ? "T" : "F") : view.word() ? "true" : "false");
        case Sort::Char: return quoted('\'', {char32_t(view.word())});
        case Sort::Int: return append_integer(out, view.word());
        case Sort::Real: return real(view.real(), written);
        case Sort::Array: return array(view, written);
        case Sort::Stream: return stream(view.take(), written);
        case Sort::Record: return record(view, written);
        case Sort::Union: return tagged(view, written);
        default: return mark("function", "\"function\"");
        }
    }

    void record(const View& view, Written written) {
        mark(is_classic ? "< " : "<", "{");
        for (std::size_t index = 0; index < written.type.parts.count; index++) {
            is_json ? key(written.notation.members[index].name, index == 0) : separator(index == 0);
            value(view.field(index), written.part(index));
        }
        mark(is_classic ? " >" : ">", "}");
    }

    void tagged(const View& view, Written written) {
        mark(is_classic ? "( " : "(", "{");
        if (is_json) {
            key(written.notation.members[view.tag()].name, true);
        } else {
            append_integer(out, view.tag() + !is_classic);
            out += ": ";
        }
        value(view.payload(), written.part(view.tag()));
        mark(is_classic ? " )" : ")", "}");
    }

    void classic_array(const View& view, Written written) {
        out += "[ " + std::to_string(view.lower(0)) + "," + std::to_string(view.upper(0)) + ":";
        for (Word index = 0; index < view.object().length(); index++) {
            out += ' ';
            value(view[index], written.part());
        }
        out += " ]";
    }

    bool as_string(const View& view) {
        std::u32string characters;
        for (Word index = 0; index < view.object().length(); index++) {
            if (view[index].is_error()) return false;
            characters += char32_t(view[index].word());
        }
        quoted('"', characters);
        return true;
    }

    void array(const View& view, Written written) {
        Word length = view.object().length();
        std::size_t rank = written.type.rank;
        if (written.is_string() && (is_json || view.lower(0) == 1) && as_string(view)) return;
        if (is_classic) return classic_array(view, written);
        if (length == 0) return void(out += "[]");
        out.append(is_json ? rank : 1, '[');
        for (std::size_t dim = 0; !is_json && dim < rank; dim++) {
            append_integer(out, view.lower(dim));
            out += "..";
            append_integer(out, view.upper(dim));
            out += dim + 1 < rank ? " " : ": ";
        }
        for (Word index = 0; index < length; index++) {
            std::size_t ended = 0;
            for (Word row = 1; is_json && index > 0 && ended + 1 < rank && index % (row *= view.extent(rank - 1 - ended)) == 0;) ended++;
            out.append(ended, ']');
            separator(index == 0);
            out.append(ended, '[');
            value(view[index], written.part());
        }
        out.append(is_json ? rank : 1, ']');
    }

    void stream(Object cell, Written written) {
        mark("{", "[");
        for (bool is_first = true; command.force(cell), has_element(cell); is_first = false) {
            separator(is_first);
            value(View(*written.type.parts[0], &cell[at::ELEMENT], cell.is_unique()), written.part());
            Object rest = cell[at::REST];
            retain(rest);
            release(cell);
            cell = rest;
        }
        release(cell);
        mark("}", "]");
    }
};

} // namespace

void write_results(Command& command, const Values& results) { Writer(command).results(results.data()); }

} // namespace sisal
