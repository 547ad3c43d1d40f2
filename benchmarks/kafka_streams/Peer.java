import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/**
 * The job on Kafka Streams: exactly once, a ring of edges for each graph, and a greedy matching each
 * second. In the mode "logged" each edge also goes to a store with a changelog; without that, a
 * crash loses the windows.
 */
public class Peer implements Processor<String, byte[], String, byte[]> {
    @JsonIgnoreProperties(ignoreUnknown = true)
    public record Edge(String u, String v, double weight) {}

    static final class Ring {
        final Edge[] edges = new Edge[window];
        long seen;
        boolean changed;
    }

    static final ObjectMapper JSON =
        JsonMapper.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build();
    static final ObjectReader READER = JSON.readerFor(Edge.class);
    static int window;
    static boolean logged;

    final Map<String, Ring> graphs = new HashMap<>();
    KeyValueStore<String, byte[]> store;

    public void init(ProcessorContext<String, byte[]> context) {
        if (logged) store = context.getStateStore("edges");
        context.schedule(Duration.ofSeconds(1), PunctuationType.WALL_CLOCK_TIME, now ->
            graphs.forEach((key, ring) -> {
                if (ring.changed) context.forward(new Record<>(key, snapshot(ring), now));
                ring.changed = false;
            }));
    }

    public void process(Record<String, byte[]> record) {
        Ring ring = graphs.computeIfAbsent(record.key(), key -> new Ring());
        int slot = (int) (ring.seen++ % window);
        try {
            ring.edges[slot] = READER.readValue(record.value());
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
        ring.changed = true;
        if (logged) store.put(record.key() + "/" + slot, record.value());
    }

    static byte[] snapshot(Ring ring) {
        Edge[] sorted = Arrays.copyOf(ring.edges, (int) Math.min(ring.seen, window));
        Arrays.sort(sorted, (a, b) -> Double.compare(b.weight, a.weight));
        Set<String> taken = new HashSet<>();
        List<Edge> matching = new ArrayList<>();
        for (Edge edge : sorted) {
            if (!taken.contains(edge.u) && !taken.contains(edge.v)) {
                taken.add(edge.u);
                taken.add(edge.v);
                matching.add(edge);
            }
        }
        try {
            return JSON.writeValueAsBytes(Map.of("matching", matching));
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    /** Arguments: bootstrap, group, input, output, window, scratch folder, logged or volatile. */
    public static void main(String[] arguments) {
        window = Integer.parseInt(arguments[4]);
        logged = arguments[6].equals("logged");
        var keys = Serdes.String();
        var values = Serdes.ByteArray();
        Topology topology = new Topology()
            .addSource("in", keys.deserializer(), values.deserializer(), arguments[2])
            .addProcessor("match", Peer::new, "in")
            .addSink("out", arguments[3], keys.serializer(), values.serializer(), "match");
        if (logged) {
            var edges = Stores.inMemoryKeyValueStore("edges");
            topology.addStateStore(Stores.keyValueStoreBuilder(edges, keys, values), "match");
        }
        Properties settings = new Properties();
        settings.put("bootstrap.servers", arguments[0]);
        settings.put("application.id", arguments[1]);
        settings.put("state.dir", arguments[5]);
        settings.put("processing.guarantee", "exactly_once_v2");
        settings.put("commit.interval.ms", "1000");
        settings.put("producer.compression.type", "lz4");
        settings.put("producer.batch.size", "262144");
        settings.put("consumer.max.poll.records", "10000");
        settings.put("buffered.records.per.partition", "20000");
        new KafkaStreams(topology, settings).start();
    }
}
