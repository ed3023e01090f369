package mibmap

import (
	"errors"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// msdpVersion is the text that a row of the peer table follows. Of the columns that
// are mapped, 16 is an age in the draft and a TimeStamp in RFC 4624, and 11 and 12
// count encapsulated data packets only in the draft.
type msdpVersion uint8

const (
	msdpInDoubt msdpVersion = iota
	msdpDraft
	msdpRFC
)

// msdpVersions tells the version of a row from some objects.
type msdpVersions struct {
	objects, note string
	of            func(*row) msdpVersion
}

const (
	establishedTime = "msdpPeerFsmEstablishedTime"
	onlyInRFC       = "msdpPeerDiscontinuityTime"
	onlyInDraft     = "DRAFT-MSDP-MIB::msdpPeerSAAdvPeriod"
)

var draftOrRFC = msdpVersions{
	objects: establishedTime + " " + onlyInRFC + " " + onlyInDraft,
	note: "DRAFT-MSDP-MIB has the same OIDs. A row follows the draft if msdpPeerFsmEstablishedTime is a Gauge32 or msdpPeerSAAdvPeriod " +
		"is served, and the RFC if it is a TimeTicks or msdpPeerDiscontinuityTime is served. With signs of both or of neither, " +
		"the leaves on which they differ are left out. ",
	of: func(r *row) msdpVersion {
		sent := r.value(establishedTime).Type
		switch draft, rfc := sent == smi.Gauge32 || r.served(onlyInDraft), sent == smi.TimeTicks || r.served(onlyInRFC); {
		case draft == rfc:
			return msdpInDoubt
		case draft:
			return msdpDraft
		}
		return msdpRFC
	},
}

var onlyRFC = msdpVersions{objects: establishedTime, of: func(r *row) msdpVersion {
	if r.value(establishedTime).Type == smi.Gauge32 {
		return msdpInDoubt
	}
	return msdpRFC
}}

var errMSDPVersion = errors.New("the row does not show whether it follows RFC 4624 or its draft, which differ on this column")

func (v msdpVersions) elapsed() conversion {
	const rule = "seconds since the session became or ceased to be established: sysUpTime less the RFC's stamp, or the draft's value; " +
		"left out if it has done neither"
	return single(rule, func(r *row, sent smi.Value) (tree.Value, error) {
		switch version := v.of(r); {
		case sent.Number == 0 && (version != msdpDraft || r.label("msdpPeerState") != "established"):
			return tree.Value{}, nil
		case version == msdpInDoubt:
			return tree.Value{}, errMSDPVersion
		case version == msdpDraft:
			return tree.NumberValue(sent.Number), nil
		}
		age, err := sinceStamp.convert(r, []string{establishedTime})
		if !age.Exists() {
			return age, err
		}
		return tree.NumberValue(age.Number() / ticksPerSecond), nil
	})
}

func (v msdpVersions) total() conversion {
	return conversion{"control messages, plus the data packets that the RFC leaves out of them, modulo 2^32", func(r *row, from []string) (tree.Value, error) {
		control, data := r.value(from[0]), r.value(from[1])
		switch version := v.of(r); {
		case control.Type == smi.Absent:
			return tree.Value{}, nil
		case version == msdpDraft:
			return tree.NumberValue(control.Number), nil
		case data.Type == smi.Absent && r.served(from[1]): // It has been reported.
			return tree.Value{}, nil
		case version == msdpInDoubt && data.Number != 0:
			return tree.Value{}, errMSDPVersion
		}
		return tree.NumberValue(uint64(uint32(control.Number + data.Number))), nil
	}}
}
