package schemas_test

import (
	"encoding/json"
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/jsonschema-go/jsonschema"
	"go.yaml.in/yaml/v3"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

var update = flag.Bool("update", false, "rewrite the JSON Schemas and the AsyncAPI document")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// TestPublishedFilesMatchTheTypes generates the files that integrators read.
// The end-to-end tests check real records against them.
func TestPublishedFilesMatchTheTypes(t *testing.T) {
	t.Parallel()
	g := generator{t: t, comments: typeComments(t)}
	files := map[string][]byte{}
	for _, eventType := range schemas.EventTypes() {
		content, err := json.MarshalIndent(g.event(eventType), "", "  ")
		check(t, err)
		files[schemaPath(eventType)] = append(content, '\n')
	}
	var document strings.Builder
	encoder := yaml.NewEncoder(&document)
	encoder.SetIndent(2)
	check(t, encoder.Encode(g.asyncAPI()))
	files["asyncapi.yaml"] = []byte(document.String())

	for path, want := range files {
		if *update {
			check(t, os.WriteFile(path, want, 0o644))
		} else if got, _ := os.ReadFile(path); string(got) != string(want) {
			t.Errorf("%s is out of date: run make schemas", path)
		}
	}
	published, _ := filepath.Glob("json/*")
	for _, path := range published {
		if files[path] == nil {
			t.Errorf("%s has no event type; a published event must stay readable", path)
		}
	}
}

func schemaPath(eventType schemas.EventType) string { return "json/" + eventType.Name + ".json" }

// typeComments returns the doc comments of package domain, by type and by type.field.
func typeComments(t *testing.T) map[string]string {
	comments := map[string]string{}
	paths, _ := filepath.Glob("../domain/*.go")
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
		check(t, err)
		for _, declaration := range file.Decls {
			group, ok := declaration.(*ast.GenDecl)
			if !ok || group.Tok != token.TYPE {
				continue
			}
			spec, _ := group.Specs[0].(*ast.TypeSpec)
			comments[spec.Name.Name] = strings.Join(strings.Fields(group.Doc.Text()), " ")
			if fields, ok := spec.Type.(*ast.StructType); ok {
				for _, field := range fields.Fields.List {
					for _, name := range field.Names {
						comments[spec.Name.Name+"."+name.Name] = strings.Join(strings.Fields(field.Doc.Text()), " ")
					}
				}
			}
		}
	}
	return comments
}

type generator struct {
	t        *testing.T
	comments map[string]string
}

func (g generator) summary(eventType schemas.EventType) string {
	return strings.Replace(g.comments[eventType.Data.Name()], eventType.Data.Name(), eventType.ShortName(), 1)
}

func text(description, format, pattern string) *jsonschema.Schema {
	return &jsonschema.Schema{Type: "string", Description: description, Format: format, Pattern: pattern}
}

func constant(value any) *jsonschema.Schema { return &jsonschema.Schema{Type: "string", Const: &value} }

func (g generator) schemaOf(of reflect.Type, known map[reflect.Type]*jsonschema.Schema) *jsonschema.Schema {
	schema, err := jsonschema.ForType(of, &jsonschema.ForOptions{TypeSchemas: known})
	check(g.t, err)
	g.describe(schema, of)
	return schema
}

// describe adds the fields' comments, and allows fields that later releases add.
func (g generator) describe(schema *jsonschema.Schema, of reflect.Type) {
	switch of.Kind() {
	case reflect.Pointer:
		g.describe(schema, of.Elem())
	case reflect.Struct:
		schema.AdditionalProperties = nil
		for field := range of.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if property := schema.Properties[name]; property != nil {
				if comment := g.comments[of.Name()+"."+field.Name]; comment != "" {
					property.Description = strings.Replace(comment, field.Name, name, 1)
				}
				g.describe(property, field.Type)
			} else if field.Anonymous {
				g.describe(schema, field.Type)
			}
		}
	default:
	}
}

func (g generator) event(eventType schemas.EventType) *jsonschema.Schema {
	known := map[reflect.Type]*jsonschema.Schema{
		reflect.TypeFor[time.Time]():       text("", "date-time", ""),
		reflect.TypeFor[[]byte]():          {Type: "string", ContentEncoding: "base64"},
		reflect.TypeFor[json.RawMessage](): {Type: "object"},
		reflect.TypeFor[domain.Day]():      text("", "date", `^\d{4}-\d\d-\d\d$`),
		reflect.TypeFor[domain.Duration](): text("", "", `^(\d+(d|h|m|s|ms))+$`),
		reflect.TypeFor[domain.StepID]():   text("", "", `^\d+(\.\d+)?$`),
		// Steps nest one deep: this stands for the inner ones while the outer are made.
		reflect.TypeFor[domain.Steps](): {Type: "array", Items: &jsonschema.Schema{Type: "object"}},
	}
	known[reflect.TypeFor[domain.Window]()] = g.schemaOf(reflect.TypeFor[domain.WindowSpec](), known)
	known[reflect.TypeFor[domain.Steps]()] = &jsonschema.Schema{Type: "array", Items: g.schemaOf(reflect.TypeFor[domain.Step](), known)}

	schema := &jsonschema.Schema{
		Schema: "http://json-schema.org/draft-07/schema#", Title: eventType.Name, Description: g.summary(eventType), Type: "object",
		Required: strings.Fields("specversion id source type subject time workspace rules data"),
		Properties: map[string]*jsonschema.Schema{
			"specversion": constant("1.0"), "source": constant("/sendledger"), "type": constant(eventType.Name),
			"id":        text("Equal on every repeat of the event.", "", ""),
			"subject":   text("The record key, without the workspace.", "", ""),
			"time":      text("", "date-time", ""),
			"workspace": text("", "", ""),
			"rules":     {Type: "integer", Description: "The version of the rules that decide the event."},
			"data":      g.schemaOf(eventType.Data, known),
		},
	}
	if eventType.Decision {
		schema.Properties["cause"] = text(
			"The input that it was decided from, as topic:partition:offset:index.", "", `^[a-z]+:\d+:\d+:\d+$`,
		)
		schema.Required = append(schema.Required, "cause")
	} else {
		schema.Properties["operator"] = text("The name of the token whose command appended it, if one did.", "", "")
	}
	return schema
}

type (
	reference struct {
		Ref string `yaml:"$ref"`
	}
	message struct {
		Name    string    `yaml:"name"`
		Summary string    `yaml:"summary"`
		Payload reference `yaml:"payload"`
	}
	channel struct {
		Address     string             `yaml:"address"`
		Description string             `yaml:"description"`
		Messages    map[string]message `yaml:"messages"`
	}
	operation struct {
		Action  string    `yaml:"action"`
		Channel reference `yaml:"channel"`
	}
	asyncAPI struct {
		AsyncAPI           string                     `yaml:"asyncapi"`
		Info               map[string]string          `yaml:"info"`
		DefaultContentType string                     `yaml:"defaultContentType"`
		Channels           map[domain.Topic]channel   `yaml:"channels"`
		Operations         map[domain.Topic]operation `yaml:"operations"`
	}
)

var topicDescriptions = map[domain.Topic]string{
	domain.TopicCatalog:     "Keyed by workspace/entity, in one partition. An event's offset is the revision that others name.",
	domain.TopicEnrollments: "Keyed by workspace/contact.",
	domain.TopicCaps:        "Keyed by workspace/campaign/UTC date.",
	domain.TopicSends:       "Keyed by workspace/account.",
	domain.TopicPrivate:     "Compacted, and keyed by workspace/kind/id. It holds personal data. A record with no value erases its key.",
}

func (g generator) asyncAPI() asyncAPI {
	document := asyncAPI{
		AsyncAPI:           "3.0.0",
		DefaultContentType: schemas.ContentType,
		Channels:           map[domain.Topic]channel{},
		Operations:         map[domain.Topic]operation{},
		Info: map[string]string{
			"title":       "sendledger",
			"version":     "1",
			"description": "sendledger's Kafka topics. Events may repeat: deduplicate them by id.",
		},
	}
	for _, topic := range domain.Topics() {
		document.Channels[topic] = channel{"sendledger." + string(topic), topicDescriptions[topic], map[string]message{}}
		document.Operations[topic] = operation{"send", reference{"#/channels/" + string(topic)}}
	}
	for _, eventType := range schemas.EventTypes() {
		document.Channels[eventType.Topic].Messages[eventType.Name] = message{
			eventType.Name,
			g.summary(eventType),
			reference{"./" + schemaPath(eventType)},
		}
	}
	return document
}
