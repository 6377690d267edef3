package test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/validation"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer/json"
	"k8s.io/apimachinery/pkg/util/validation/field"
)

// cluster is the objects of a folder of manifests.
type cluster struct {
	service *core.Service
	pods    []core.PodTemplateSpec
	// files holds the content of each ConfigMap and Secret, by kind and name.
	files map[string]map[string][]byte
	// claimed is the bytes of storage that the claims ask for, and volume is Docker's in their place.
	claimed int64
	volume  string
}

// decode reads the files that 'kubectl apply -f' would, and refuses unknown and repeated fields.
func decode(t *testing.T, dir string) cluster {
	scheme := runtime.NewScheme()
	must(t, core.AddToScheme(scheme))
	must(t, apps.AddToScheme(scheme))
	decoder := json.NewSerializerWithOptions(json.DefaultMetaFactory, scheme, scheme, json.SerializerOptions{Yaml: true, Strict: true})
	paths, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	must(t, err)

	c, seen := cluster{files: map[string]map[string][]byte{}}, map[string]bool{}
	for _, path := range paths {
		for document := range bytes.SplitSeq(read(t, path), []byte("\n---\n")) {
			if bytes.HasPrefix(document, []byte("#")) && !bytes.Contains(document, []byte("\n")) {
				continue
			}
			object, kind, err := decoder.Decode(document, nil, nil)
			must(t, err)
			metadata := object.(meta.Object)
			key := kind.Kind + "/" + metadata.GetName()
			must(t, validation.ValidateObjectMetaAccessor(metadata, false, validation.NameIsDNS1035Label, field.NewPath(key)).ToAggregate())
			if seen[key] || len(document) > validation.TotalAnnotationSizeLimitB {
				t.Errorf("%s is there twice, or its %d bytes are too many for kubectl apply", key, len(document))
			}
			seen[key] = true
			switch o := object.(type) {
			case *core.Service:
				c.service = o
			case *core.ConfigMap:
				c.files[key] = o.BinaryData
			case *core.Secret:
				c.files[key] = o.Data
			case *apps.Deployment:
				c.addPod(t, o.Name, o.Spec.Selector, o.Spec.Template)
			case *apps.StatefulSet:
				// The controller gives the pod a volume for each claim.
				for _, claim := range o.Spec.VolumeClaimTemplates {
					c.claimed += claim.Spec.Resources.Requests.Storage().Value()
					source := core.VolumeSource{PersistentVolumeClaim: &core.PersistentVolumeClaimVolumeSource{ClaimName: claim.Name}}
					o.Spec.Template.Spec.Volumes = append(o.Spec.Template.Spec.Volumes, core.Volume{Name: claim.Name, VolumeSource: source})
				}
				c.addPod(t, o.Name, o.Spec.Selector, o.Spec.Template)
			}
		}
	}
	if c.service.Spec.ClusterIP != core.ClusterIPNone {
		t.Error("the Service is not headless")
	}
	c.selectsOne(t, c.service.Spec.Selector)
	for _, pod := range c.pods {
		c.selectsOne(t, pod.Labels)
	}
	return c
}

func (c *cluster) addPod(t *testing.T, name string, selector *meta.LabelSelector, pod core.PodTemplateSpec) {
	container := pod.Spec.Containers[0]
	requests := container.Resources.Requests
	if !labels.Equals(selector.MatchLabels, pod.Labels) || !*pod.Spec.SecurityContext.RunAsNonRoot || requests.Cpu().IsZero() || requests.Memory().IsZero() {
		t.Errorf("%s lacks a selector for its pod, a user other than root or a request: %+v", name, pod)
	}
	for _, probe := range []*core.Probe{container.StartupProbe, container.ReadinessProbe, container.LivenessProbe} {
		if !slices.Contains(container.Args, fmt.Sprintf("--health=:%d", probe.GRPC.Port)) {
			t.Errorf("%s is probed at port %d, but runs %q", name, probe.GRPC.Port, container.Args)
		}
	}
	pod.Name = name
	c.pods = append(c.pods, pod)
}

func selects(selector map[string]string, pod core.PodTemplateSpec) bool {
	return labels.SelectorFromSet(selector).Matches(labels.Set(pod.Labels))
}

func (c *cluster) selectsOne(t *testing.T, selector map[string]string) {
	if others := slices.DeleteFunc(slices.Clone(c.pods), func(pod core.PodTemplateSpec) bool { return selects(selector, pod) }); len(others) != len(c.pods)-1 {
		t.Errorf("%v selects %d pods", selector, len(c.pods)-len(others))
	}
}

// start runs each pod under Docker as a kubelet would, and gives the container behind the Service.
func (c *cluster) start(s shell) (served string) {
	network := uniqueName()
	s.run("docker", "network", "create", "--internal", network)
	s.later("docker", "network", "rm", network)
	for _, pod := range c.pods {
		name, container, security := network+"-"+pod.Name, pod.Spec.Containers[0], pod.Spec.SecurityContext
		args := []string{
			"docker", "run", "--detach", "--name", name, "--network", network, "--dns", "127.0.0.1",
			fmt.Sprintf("--user=%d:%d", *security.RunAsUser, *security.RunAsGroup),
			fmt.Sprintf("--read-only=%t", *container.SecurityContext.ReadOnlyRootFilesystem),
			fmt.Sprintf("--security-opt=no-new-privileges:%t", !*container.SecurityContext.AllowPrivilegeEscalation),
			"--cap-drop=" + string(container.SecurityContext.Capabilities.Drop[0]),
			// Kubernetes would allow more, but this shows that the request is enough.
			fmt.Sprint("--memory=", container.Resources.Requests.Memory().Value()),
		}
		if selects(c.service.Spec.Selector, pod) {
			served, args = name, append(args, "--network-alias", c.service.Name)
		}
		for _, variable := range container.Env {
			args = append(args, "--env", variable.Name+"="+variable.Value)
		}
		for _, mount := range container.VolumeMounts {
			args = append(args, c.mount(s, pod, mount))
		}
		args = append(args, container.Image)
		for _, arg := range container.Args {
			args = append(args, strings.ReplaceAll(arg, "$$", "$"))
		}
		s.later("docker", "rm", "--force", name)
		s.run(args...)
	}
	return served
}

// mount lays out a volume, and gives Docker's flag for it.
func (c *cluster) mount(s shell, pod core.PodTemplateSpec, mount core.VolumeMount) string {
	volume := pod.Spec.Volumes[slices.IndexFunc(pod.Spec.Volumes, func(v core.Volume) bool { return v.Name == mount.Name })]
	var keys []string
	switch {
	case volume.EmptyDir != nil:
		return fmt.Sprintf("--tmpfs=%s:uid=%d", mount.MountPath, *pod.Spec.SecurityContext.RunAsUser)
	case volume.PersistentVolumeClaim != nil:
		c.volume = uniqueName()
		s.later("docker", "volume", "rm", c.volume)
		return "--volume=" + c.volume + ":" + mount.MountPath
	case volume.Secret != nil:
		keys = []string{"Secret/" + volume.Secret.SecretName}
	default:
		for _, source := range volume.Projected.Sources {
			keys = append(keys, "ConfigMap/"+source.ConfigMap.Name)
		}
	}
	dir := filepath.Join("volumes", pod.Name, volume.Name)
	for _, key := range keys {
		if len(c.files[key]) == 0 {
			s.t.Fatalf("%s mounts %s, which does not exist", pod.Name, key)
		}
		for name, data := range c.files[key] {
			s.write(filepath.Join(dir, name), data)
		}
	}
	return "--volume=" + filepath.Join(s.dir, dir) + ":" + mount.MountPath + ":ro"
}

func TestKubernetesPodForEachNode(t *testing.T) {
	s := newShell(t)
	s.run(ranflow, "deploy", awkward(), "-o", "lab", "--target", "kubernetes", "--storage", "2Gi", "--image", s.buildImage())
	c := decode(t, filepath.Join(s.dir, "lab"))
	coordinator := c.start(s)
	b := testbed{s, awkward(), s.inContainer(func() string { return coordinator })}
	b.matchSolve()
	if nodes := len(b.settle().Nodes); len(c.pods) != nodes+1 {
		t.Errorf("%d nodes have %d pods", nodes, len(c.pods))
	}
	b.fault("node-down", "No")
	b.settle(event{Action: "node-down", Node: "No"})
	if report, err := b.ask("report", "testbed", "-o", "-"); !strings.Contains(report, "</html>") || c.claimed != 2<<30 {
		t.Errorf("%d bytes are claimed, and the report gives %v", c.claimed, err)
	}
	s.run("docker", "stop", coordinator)
	s.run("docker", "run", "--rm", "--network=none", "--volume="+c.volume+":/runs", c.pods[0].Spec.Containers[0].Image, "check", "testbed")
}

// TestKubernetesLargeScenario pads a scenario past a ConfigMap's limit with channels that no gzip can shrink.
func TestKubernetesLargeScenario(t *testing.T) {
	s := newShell(t)
	const side, tones = 8, 2500
	scenario := fmt.Appendf(nil, "version: 1\ntones: %d\nlinks: [{from: r1, to: r2, capacity: 5}]\ncommodities: [{id: c, from: r1, to: r2}]\n", tones)
	nodes, channels := "nodes:\n- {id: r1, kind: router}\n- {id: r2, kind: router}\n", []byte("channels:\n")
	random := rand.New(rand.NewPCG(1, 1))
	for i := range side {
		nodes += fmt.Sprintf("- {id: b%d, kind: bs, power: 1}\n- {id: u%d, kind: user}\n", i, i)
		for j := range side {
			channels = fmt.Appendf(channels, "- {bs: b%d, user: u%d, serves: false, gain: [1", i, j)
			for range tones - 1 {
				channels = fmt.Append(channels, ",", random.Float64())
			}
			channels = append(channels, "]}\n"...)
		}
	}
	path := s.write("large.yaml", slices.Concat(scenario, []byte(nodes), channels))
	s.run(ranflow, "deploy", path, "-o", "lab", "--target", "kubernetes", "--processes", "3", "--image", s.buildImage())
	c, packed := decode(t, filepath.Join(s.dir, "lab")), 0
	for key, files := range c.files {
		for _, data := range files {
			if strings.HasPrefix(key, "ConfigMap/") {
				packed += len(data)
			}
		}
	}
	if packed <= core.MaxSecretSize || len(c.pods) != 4 {
		t.Fatalf("the scenario packs to %d bytes for %d pods, want over 1 MiB for 4", packed, len(c.pods))
	}
	coordinator := c.start(s)
	testbed{s, path, s.inContainer(func() string { return coordinator })}.matchSolve()
}
