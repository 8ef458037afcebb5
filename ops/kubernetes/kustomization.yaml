# kubectl apply -k ops/kubernetes. A changed lull.yaml gets a new name, and so rolls the pods.
# First: kubectl create secret generic lull --from-literal=HOOK_TOKEN=... --from-literal=ADMIN_TOKEN=...
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [workload.yaml]
configMapGenerator:
  - name: lull
    files: [lull.yaml]
images:
  - {name: lull, newName: lull, newTag: latest} # where you have pushed docker/Dockerfile's image
