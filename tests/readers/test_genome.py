import pytest

from neurolab import InputError
from neurolab.engine import rollout
from neurolab.readers import read_genome
from neurolab.readers.genome import read_genomes
from neurolab.tasks import Affordance, Foraging, Size
from neurolab.training import CTRNNGenotype, ThresholdGenotype


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", [" ", "\t", "\n", "\r\n", "\r", "\n\n"])
def test_files_as_people_save_them(tmp_path, encoding, separator):
    file = tmp_path / "genome.dat"
    file.write_bytes(f"# café\n{separator.join(['-1', '2.5E-1', '+1.0'])}".encode(encoding))
    assert read_genome(file, 3).tolist() == [-1, 0.25, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0.1 0.2", "holds 2 genes, and this model takes 3"),
        (b"0.1\nnan\n0.3", "line 2: a gene is nan"),
        (b"0.1 1.5 0.3", "from -1 to 1"),
        (b"0,1 0,2 0,3", "decimals with a point"),
        (b"", "no genes"),
        (b"PK\x03\x04\x00\x00", "not plain text"),
        pytest.param(b"0 " * (2**23 + 1), "over the limit", id="huge"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, content, message):
    (tmp_path / "genome.dat").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_genome(tmp_path / "genome.dat", 3)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_genome(path)


@pytest.mark.parametrize("pattern", ["{}.dat", "agents/{}.dat", "{}/genome.dat"])
def test_a_folder_a_run_or_a_sweep_gives_many_genomes(tmp_path, pattern):
    for name, gene in (("b", 0.5), ("a", -0.5)):
        file = tmp_path / pattern.format(name)
        file.parent.mkdir(exist_ok=True)
        file.write_text(f"{gene} 0")
    genomes = read_genomes(tmp_path, 2)
    assert {name: genes[0] for name, genes in genomes.items()} == {"a": -0.5, "b": 0.5}


@pytest.mark.parametrize(
    ("name", "genotype", "task", "least"),
    [
        ("affordance", CTRNNGenotype(), Affordance(), 0.99),
        ("multi", CTRNNGenotype(), Affordance(), 0.99),
        ("multi", CTRNNGenotype(), Size(), 0.99),
        ("forager", ThresholdGenotype(), Foraging(), 0.4),
    ],
)
def test_each_example_does_its_task(name, genotype, task, least):
    circuit = genotype.decode(read_genome(f"example:{name}").float(), task)
    assert rollout(circuit, task).score > least
