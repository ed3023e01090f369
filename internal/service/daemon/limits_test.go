package daemon

import (
	"reflect"
	"testing"

	"github.com/pimgate/pimgate/internal/service/config"
)

func TestEveryGNMILimitComesFromItsSetting(t *testing.T) {
	var configured config.GNMILimits
	settings := reflect.ValueOf(&configured).Elem()
	for i := range settings.NumField() {
		settings.Field(i).SetInt(int64(i + 1))
	}
	for field, limit := range reflect.ValueOf(gnmiLimits(configured)).Fields() {
		if setting := settings.FieldByName(field.Name); !setting.IsValid() || !setting.Equal(limit) {
			t.Errorf("%s is %v, and its setting is %v", field.Name, limit, setting)
		}
	}
}
