package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/term"

	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/internal/service/config"
)

func hashPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use: "hash-password", Short: "Read a password from standard input and print its bcrypt hash", Args: takes(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := readPassword(cmd)
			if err != nil {
				return err
			}
			if len(password) == 0 {
				return errors.New("the password is empty")
			}
			hash, err := bcrypt.GenerateFromPassword(password, bcrypt.DefaultCost)
			if err == nil {
				cmd.Println(string(hash))
			}
			return err
		},
	}
}

func readPassword(cmd *cobra.Command) ([]byte, error) {
	if file, ok := cmd.InOrStdin().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		cmd.PrintErr("Password: ")
		defer cmd.PrintErrln()
		return readUnechoed(cmd.Context(), int(file.Fd()))
	}
	line, err := bufio.NewReader(textfile.NewReader(io.LimitReader(cmd.InOrStdin(), config.MaxSecretKiB<<10))).ReadString('\n')
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return []byte(strings.TrimRight(line, "\r\n")), err
}

// readUnechoed gives the terminal its echo back if the user gives up.
func readUnechoed(ctx context.Context, terminal int) ([]byte, error) {
	before, err := term.GetState(terminal)
	if err != nil {
		return nil, err
	}
	var password []byte
	done := make(chan error, 1)
	go func() {
		var err error
		password, err = term.ReadPassword(terminal)
		done <- err
	}()
	select {
	case err := <-done:
		return password, err
	case <-ctx.Done():
		return nil, errors.Join(errInterrupted, term.Restore(terminal, before))
	}
}
