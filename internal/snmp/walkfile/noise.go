package walkfile

import (
	"errors"
	"regexp"
	"strings"
)

var (
	escapeSequence = regexp.MustCompile(`\x1b(\[[0-9;?]*[A-Za-z]|\][^\a]*\a|[=>])`)
	// A pager's prompt, and the spaces, returns or backspaces that wipe it out.
	pagerPrompt = regexp.MustCompile(`^\s*<?--+ *\(?(?i:more)( \d+%)?\)? *--+>?(\(\d+%\))?[\s\x08]*`)
)

// withoutTerminalClutter removes what a terminal's log has, but its screen did not keep.
func withoutTerminalClutter(raw string) (line string, onlyClutter bool) {
	raw = strings.ReplaceAll(raw, "\u00a0", " ") // From a web page or a mail.
	line = raw
	if strings.Contains(line, "\x1b") {
		line = escapeSequence.ReplaceAllString(line, "")
	}
	if strings.Contains(line, "--") {
		line = pagerPrompt.ReplaceAllString(line, "")
	}
	if len(line) < len(raw) {
		line = strings.TrimLeft(line, "\r")
	}
	return line, line == "" && raw != ""
}

var (
	// prompt matches a shell's or a router's prompt, a command that makes a walk, and the tools' own headings.
	prompt = regexp.MustCompile(`^(\[?[\w.-]+@[^=]*?[>#$%]( |$)|[\w./:()-]+[>#]( |$|sh)|<[\w.-]+>$|[$%>] |(PS )?[A-Z]:\\.*>|\{(master|backup|primary|secondary|linecard)\b.*\}$|\[edit.*\]$|` +
		`Walk \.?\d|End of MIB|-+ New Test -+|Paessler SNMP Tester|SnmpWalk v\d)|(?i:snmp(bulk)?(walk|get)(\.exe)? +-)|\bsh(ow)? snmp mib (walk|get)`)
	walkFailed = regexp.MustCompile(`^(Timeout|Error in packet|Error: OID not increasing|snmp(bulk)?walk: |%Failed to get|Request failed: (?i:.*(timeout|timed out|general))|` +
		`Error: -?\d+|No response|---\(more.*\[abort\]|\[abort\])`)
	// someOID finds data in a form that is not read.
	someOID = regexp.MustCompile(`\b(1|iso)\.3\.6\.1(\.\d+){3}|[A-Z]-MIB::[a-z]\w+[.\[]\d|\b(ip[MA]|if[A-Z]|pim[A-Z]|igmp[A-Z]|mgmd[A-Z]|msdp[A-Z])[A-Za-z]+\.\d`)
	// lineEnd matches the end of a long line that a terminal has wrapped.
	lineEnd = regexp.MustCompile(`^(=( .*)?|[\d.:()]+( = .*)?)$`)
)

// A terminal is at least this wide.
const narrowestTerminal = 72

// isForeign reports whether a line, which is no varbind, cannot be part of an unquoted string.
func isForeign(line string) bool {
	line = strings.TrimSpace(line)
	return prompt.MatchString(line) || walkFailed.MatchString(line) || someOID.MatchString(line) || snmpSoftTotal.MatchString(line)
}

// noise passes over prompts and comments in silence, but not over what looks
// like damaged data or a walk that broke off.
func (p *parser) noise(line string) {
	if strings.ContainsFunc(line, func(r rune) bool { return r < '\a' }) { // Binary data is not worth a search.
		p.flush()
		p.counts.otherText(p.line)
		return
	}
	last := p.pending
	follows := last != nil && last.lastLine == p.line-1
	if follows && (last.width >= narrowestTerminal || last.value.Len() == 0) && lineEnd.MatchString(line) {
		last.wrapped, p.counts.lastData = true, p.line
		p.flush()
		return
	}
	if follows && last.isUnquotedText() && !isForeign(line) && (!looksLikeName(line) || !strings.ContainsAny(line, "0123456789")) {
		last.lastLine = p.line // Only its first line is kept, as the rest may be a banner.
		p.counts.prose++
		return
	}
	p.flush()
	switch {
	case strings.HasPrefix(line, "#"):
	case walkFailed.MatchString(line):
		p.walk.faultsOf(wholeFile).remark(p.line, "snmpwalk failed here, so the tables after this point are missing")
	case p.checkSnmpSoftTotal(line):
	case prompt.MatchString(line):
		p.counts.excused = true
		p.shared.interrupted(line)
		p.noteHeading(line)
	case looksLikeName(line), someOID.MatchString(line), strings.Contains(line, " = "), strings.Count(line, "|") >= 2 && !strings.Contains(line, "snmp"):
		p.counts.lastData = p.line
		p.skipLine(p.line, errors.New("not a whole varbind; the line may be cut off or wrapped"))
	default:
		p.counts.otherText(p.line)
	}
}
