package main

import (
	"errors"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/pimgate/pimgate/internal/service/config"
)

// secondsFlag is a duration that may lack its unit, as net-snmp's -t does.
type secondsFlag time.Duration

func (s *secondsFlag) Type() string   { return "duration" }
func (s *secondsFlag) String() string { return time.Duration(*s).String() }

func (s *secondsFlag) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil {
		return errors.New("expected seconds, or a duration such as 500ms")
	}
	*s = secondsFlag(duration)
	return nil
}

// numberFlag takes a number as the configuration file does.
type numberFlag[T int | int64] struct {
	into           *T
	parse          func(string) (int64, bool)
	kind, expected string
}

func countFlag(into *int, usual int) pflag.Value {
	*into = usual
	return numberFlag[int]{into, config.ParseCount, "int", "a whole number"}
}

func sizeFlag[T int | int64](into *T, usual T) pflag.Value {
	*into = usual
	return numberFlag[T]{into, config.ParseSize, "size", "a size such as 64MiB"}
}

func (n numberFlag[T]) Type() string   { return n.kind }
func (n numberFlag[T]) String() string { return strconv.FormatInt(int64(*n.into), 10) }

func (n numberFlag[T]) Set(text string) error {
	number, err := strconv.ParseInt(text, 0, 64) // As every other flag's number is read.
	ok := err == nil
	if !ok {
		number, ok = n.parse(text)
	}
	if *n.into = T(number); !ok || int64(*n.into) != number {
		return errors.New("expected " + n.expected)
	}
	return nil
}
